protocol {
    name = "smr",
    title = "Split Multipath Routing",
    port = 6547,
    messages = wire.source_routing(),
    header = wire.path("path"),
}
