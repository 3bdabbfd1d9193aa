local function dsr_option(name, ...)
    return {name, wire.u8("option_size"), wire.sized("option_size", {...})}
end

local function dsr_addresses(name)
    return wire.list(nil, wire.ipv4(name))
end

local dsr_route_counts = {
    declare = function(fields, prefix)
        add_field(fields, prefix, "route.salvage", "uint16", base.DEC, nil, 0x03c0)
        add_field(fields, prefix, "route.segments_left", "uint16", base.DEC, nil, 0x003f)
    end,
    read = function(cursor, tree)
        local range = take(cursor, 2)
        tree:add(cursor.fields["route.salvage"], range)
        tree:add(cursor.fields["route.segments_left"], range)
    end,
}

local dsr_options = {
    wire.u8("next_header"),
    wire.hex8("flags"),
    wire.u16("size"),
    wire.sized("size", wire.list(nil, wire.choice("option", {
        [0] = dsr_option("padn", wire.bytes("padding")),
        [1] = dsr_option("rreq", wire.u16("id"), wire.ipv4("target"), dsr_addresses("request.address")),
        [2] = dsr_option("rrep", wire.hex8("reply.flags"), dsr_addresses("reply.address")),
        [3] = dsr_option("rerr", wire.u8("error.type"), wire.u8("error.salvage"), wire.ipv4("error.from"),
            wire.ipv4("error.to"), wire.ipv4("error.unreachable")),
        [96] = dsr_option("source route", dsr_route_counts, dsr_addresses("route.address")),
        [224] = {"pad1"},
    }))),
}

protocol {
    name = "dsr",
    title = "Dynamic Source Routing",
    port = 6546,
    layout = {wire.ipv4("source"), wire.ipv4("destination"), dsr_options},
    header = dsr_options,
}
