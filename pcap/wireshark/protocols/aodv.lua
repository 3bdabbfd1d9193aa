-- Wireshark reads AODV itself. These are its messages for RARP and RLPR, whose files come later.
-- `fields` end a request, and `more` are further messages.
function wire.aodv_messages(fields, more)
    local messages = more or {}
    local reserved = wire.hex8("reserved")
    local destination = {wire.ipv4("destination"), wire.u32("destination_sequence")}
    messages[1] = {"rreq",
        wire.flags("request", {[0x20] = "gratuitous", [0x10] = "destination_only", [0x08] = "unknown_sequence"}),
        reserved, wire.u8("hops"), wire.u32("id"), destination, wire.ipv4("origin"), wire.u32("origin_sequence"),
        fields}
    messages[2] = {"rrep", wire.flags("reply", {[0x40] = "wants_ack"}), reserved, wire.u8("hops"), destination,
        wire.ipv4("origin"), wire.u32("lifetime_ms")}
    messages[3] = {"rerr", wire.flags("error", {[0x80] = "no_delete"}), reserved, wire.u8("count"),
        wire.list("count", destination)}
    messages[4] = {"rrep_ack", reserved}
    return messages
end
