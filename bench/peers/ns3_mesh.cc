// ns3_mesh TRACE KBPS SEED: the work of ../mesh.yaml under ns-3's own 802.11s, with tracing off.
#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/mesh-helper.h>
#include <ns3/mobility-module.h>
#include <ns3/yans-wifi-helper.h>

using namespace ns3;

constexpr int NODES = 60, PAYLOAD_SIZE = 536, PORT = 9;
constexpr double START_S = 10, DURATION_S = 30;

static NetDeviceContainer install_mesh(NodeContainer &nodes)
{
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::FriisPropagationLossModel", "Frequency", DoubleValue(5.18e9));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    phy.Set("TxPowerStart", DoubleValue(13));
    phy.Set("TxPowerEnd", DoubleValue(13));
    // emud's peer_timeout and peer_failures.
    Config::SetDefault("ns3::dot11s::PeerLink::MaxBeaconLoss", UintegerValue(10));
    Config::SetDefault("ns3::dot11s::PeerLink::MaxPacketFailure", UintegerValue(5));
    MeshHelper mesh = MeshHelper::Default();
    // The first node's first device gets the first address.
    mesh.SetStackInstaller("ns3::Dot11sStack", "Root", Mac48AddressValue(Mac48Address("00:00:00:00:00:01")));
    mesh.SetStandard(WIFI_STANDARD_80211a);
    mesh.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue("OfdmRate6Mbps"));
    return mesh.Install(phy, nodes);
}

static void send_on(Ptr<Socket> socket, double interval_s, uint64_t *sent)
{
    socket->Send(Create<Packet>(PAYLOAD_SIZE));
    ++*sent;
    Simulator::Schedule(Seconds(interval_s), send_on, socket, interval_s, sent);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: ns3_mesh TRACE KBPS SEED\n", stderr);
        return 2;
    }
    RngSeedManager::SetRun(std::stoi(argv[3]));
    NodeContainer nodes(NODES);
    Ns2MobilityHelper(argv[1]).Install();
    NetDeviceContainer devices = install_mesh(nodes);
    InternetStackHelper().Install(nodes);
    Ipv4InterfaceContainer addresses = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
    // As under emud, no ARP is needed.
    for (int i = 1; i < NODES; i++) {
        Ptr<Ipv4Interface> interface = nodes.Get(i)->GetObject<Ipv4L3Protocol>()->GetInterface(1);
        ArpCache::Entry *entry = interface->GetArpCache()->Add(addresses.GetAddress(0));
        entry->SetMacAddress(devices.Get(0)->GetAddress());
        entry->MarkPermanent();
    }

    uint64_t sent = 0;
    double interval_s = 8 * PAYLOAD_SIZE / (1000 * std::stod(argv[2]));
    Ptr<UniformRandomVariable> phase = CreateObject<UniformRandomVariable>();
    for (int i = 1; i < NODES; i++) {
        Ptr<Socket> socket = Socket::CreateSocket(nodes.Get(i), UdpSocketFactory::GetTypeId());
        socket->Connect(InetSocketAddress(addresses.GetAddress(0), PORT));
        Simulator::ScheduleWithContext(i, Seconds(START_S + phase->GetValue(0, interval_s)), send_on, socket,
                                       interval_s, &sent);
    }
    ApplicationContainer sink =
        PacketSinkHelper("ns3::UdpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), PORT))
            .Install(nodes.Get(0));
    Simulator::Stop(Seconds(DURATION_S));
    Simulator::Run();
    std::cout << "sent=" << sent
              << " delivered=" << DynamicCast<PacketSink>(sink.Get(0))->GetTotalRx() / PAYLOAD_SIZE << "\n";
    Simulator::Destroy();
}
