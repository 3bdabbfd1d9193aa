protocol {
    name = "spa",
    title = "SPA",
    port = 6541,
    messages = {[0] = {"hello", wire.hello}},
}
