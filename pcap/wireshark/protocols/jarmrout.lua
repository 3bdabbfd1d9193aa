protocol {
    name = "jarmrout",
    title = "JarmRout",
    port = 6545,
    messages = wire.source_routing {
        wire.float("worst_quality"),
        wire.float("worst_load"),
        wire.list("path.count", wire.vec3("position")),
    },
    header = wire.path("path"),
}
