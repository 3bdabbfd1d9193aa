local function advert(name)
    return {wire.u8("ttl"), wire.node(name), wire.u32("sequence"), wire.u32("cost")}
end

protocol {
    name = "hwmp",
    title = "HWMP",
    port = 6550,
    messages = {
        [0] = {"beacon", wire.u8("number"), wire.list(nil, {wire.node("peer"), wire.u8("heard")})},
        [1] = {"preq", advert("origin"), wire.list(nil, wire.node("target"))},
        [2] = {"prep", advert("target"), wire.node("origin")},
        [3] = {"perr", wire.u8("ttl"), wire.list(nil, wire.node("destination"))},
    },
    header = wire.optional(wire.u8("via_root")),
}
