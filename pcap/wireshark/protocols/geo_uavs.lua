protocol {
    name = "geo-uavs",
    title = "GeoUAVs",
    port = 6543,
    messages = {[0] = {"ack", wire.node("source"), wire.u32("sequence"), wire.float("distance_m")}},
    header = {wire.vec3("sender"), wire.vec3("centre"), wire.float("radius_m"), wire.u8("retry")},
}
