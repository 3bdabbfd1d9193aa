protocol {
    name = "rarp",
    title = "RARP",
    port = 6549,
    messages = wire.aodv_messages {wire.motion(), wire.float("connection_s"), wire.float("risk")},
    header = wire.motion(),
}
