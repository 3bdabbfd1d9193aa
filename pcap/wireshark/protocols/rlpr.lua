protocol {
    name = "rlpr",
    title = "RLPR",
    port = 6548,
    messages = wire.aodv_messages({
        wire.vec3("position"),
        wire.float("speed_mps"),
        wire.float("zone_deg"),
        wire.u8("relative_count"),
        wire.list("relative_count", wire.node("relative")),
    }, {[0] = {"hello", wire.hello}, [5] = {"zoom_out", wire.hello}}),
}
