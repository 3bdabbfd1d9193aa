do
    local motions = wire.list("path.count", wire.motion())
    local status = {
        wire.hello,
        wire.float("cruise_mps"),
        wire.u8("ferry_option", {[0] = "auto", "always", "never"}),
        wire.u8("task", {[0] = "none", "offering", "handing over", "calling", "waiting", "fetching", "delivering"}),
        wire.node("station"),
        wire.node("partner"),
    }
    local handover = {wire.node("station"), wire.u16("packets")}
    local messages = wire.source_routing(motions, {
        [3] = {"status", status},
        [4] = {"call", status},
        [5] = {"order", wire.node("source"), wire.node("ferry"), wire.vec3("position"), wire.float("fetch_s")},
        [6] = {"rts", handover},
        [7] = {"cts", handover},
    })
    messages[1] = {"rrep", wire.u32("id"), wire.path("path"), motions}
    protocol {name = "hybd", title = "HYBD", port = 6544, messages = messages, header = wire.path("path")}
end
