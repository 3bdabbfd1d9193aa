protocol {
    name = "dtn-geo",
    title = "DTNgeo",
    port = 6542,
    messages = {[0] = {"status", wire.hello}},
    header = wire.path("path"),
}
