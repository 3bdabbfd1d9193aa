-- Wireshark dissectors for emud: `wireshark -X lua_script:emud.lua`, or copy emud.lua to a plugin folder.
-- make joins it from pcap/wireshark: layout.lua, mesh.lua, then each file under protocols/.
--
-- A layout describes bytes on the wire, big-endian. It is a list of layouts, or a step with two functions:
-- declare(fields, prefix) adds its fields to a protocol, and read(cursor, tree) dissects it. A cursor's
-- `values` holds the latest value of each field, for the counts and conditions of later steps.

local MISFIT = {}

local function declare(layout, fields, prefix)
    if layout.declare then
        return layout.declare(fields, prefix)
    end
    for _, part in ipairs(layout) do
        declare(part, fields, prefix)
    end
end

local function read(layout, cursor, tree)
    if layout.read then
        return layout.read(cursor, tree)
    end
    for _, part in ipairs(layout) do
        read(part, cursor, tree)
    end
end

local function take(cursor, size)
    if size < 0 or cursor.at + size > cursor.stop then
        error(MISFIT)
    end
    cursor.at = cursor.at + size
    return cursor.buffer(cursor.at - size, size)
end

-- An amount is a number, the name of an earlier field, or a function of the values so far.
local function amount(cursor, given)
    if type(given) == "function" then
        return given(cursor.values)
    end
    if type(given) == "string" then
        return cursor.values[given]
    end
    return given
end

local function label(name)
    return (name:gsub("[._]", " "):gsub("^%l", string.upper))
end

local function add_field(fields, prefix, name, kind, ...)
    fields[name] = fields[name] or ProtoField[kind](prefix .. "." .. name, label(name), ...)
end

-- `names` optionally names the values: u8("reason", {[0] = "none", "timeout"}).
local function scalar(kind, size, decode, shown)
    return function(name, names)
        return {
            declare = function(fields, prefix)
                add_field(fields, prefix, name, kind, shown, names)
            end,
            read = function(cursor, tree)
                local range = take(cursor, size)
                cursor.values[name] = range[decode](range)
                return tree:add(cursor.fields[name], range)
            end,
        }
    end
end

local wire = {
    u8 = scalar("uint8", 1, "uint", base.DEC),
    u16 = scalar("uint16", 2, "uint", base.DEC),
    u32 = scalar("uint32", 4, "uint", base.DEC),
    u64 = scalar("uint64", 8, "uint64", base.DEC),
    i8 = scalar("int8", 1, "int", base.DEC),
    i16 = scalar("int16", 2, "int", base.DEC),
    hex8 = scalar("uint8", 1, "uint", base.HEX),
    hex32 = scalar("uint32", 4, "uint", base.HEX),
    float = scalar("float", 4, "float"),
    ipv4 = scalar("ipv4", 4, "ipv4"),
}

-- A node's number.
wire.node = wire.u16

-- Without a size, all that is left.
function wire.bytes(name, size)
    return {
        declare = function(fields, prefix)
            add_field(fields, prefix, name, "bytes")
        end,
        read = function(cursor, tree)
            local count = size and amount(cursor, size) or cursor.stop - cursor.at
            if count ~= 0 then
                tree:add(cursor.fields[name], take(cursor, count))
            end
        end,
    }
end

-- A byte of flags: flags("flags", {[0x01] = "ferried"}) gives the fields `flags` and `flags.ferried`.
function wire.flags(name, bits)
    local byte, masks = wire.hex8(name), {}
    for mask in pairs(bits) do
        table.insert(masks, mask)
    end
    table.sort(masks)
    return {
        declare = function(fields, prefix)
            byte.declare(fields, prefix)
            for mask, flag in pairs(bits) do
                add_field(fields, prefix, name .. "." .. flag, "bool", 8, nil, mask)
            end
        end,
        read = function(cursor, tree)
            local item = byte.read(cursor, tree)
            for _, mask in ipairs(masks) do
                local flag = name .. "." .. bits[mask]
                cursor.values[flag] = cursor.values[name] % (2 * mask) >= mask
                item:add(cursor.fields[flag], cursor.buffer(cursor.at - 1, 1))
            end
        end,
    }
end

local function around(layout, reader)
    return {
        declare = function(fields, prefix)
            declare(layout, fields, prefix)
        end,
        read = reader,
    }
end

-- Shows the layout under a heading.
function wire.group(title, layout)
    return around(layout, function(cursor, tree)
        local start = cursor.at
        local item = tree:add(cursor.buffer(math.min(start, cursor.stop - 1), 1), label(title))
        read(layout, cursor, item)
        item:set_len(cursor.at - start)
    end)
end

-- `count` of the layout; with nil, as many as there are.
function wire.list(count, layout)
    return around(layout, function(cursor, tree)
        local left = count and amount(cursor, count) or math.huge
        while left > 0 and (count or cursor.at < cursor.stop) do
            read(layout, cursor, tree)
            left = left - 1
        end
    end)
end

-- The layout if the flag is set, or if the function of the values is true.
function wire.when(condition, layout)
    return around(layout, function(cursor, tree)
        if amount(cursor, condition) then
            read(layout, cursor, tree)
        end
    end)
end

-- The layout unless the message ends here.
function wire.optional(layout)
    return around(layout, function(cursor, tree)
        if cursor.at < cursor.stop then
            read(layout, cursor, tree)
        end
    end)
end

-- The layout within the next `size` bytes.
function wire.sized(size, layout)
    return around(layout, function(cursor, tree)
        local start, stop = cursor.at, cursor.stop
        take(cursor, amount(cursor, size))
        cursor.at, cursor.stop = start, cursor.at
        read(layout, cursor, tree)
        cursor.stop = stop
    end)
end

-- A byte that says which layout follows: choice("type", {[0] = {"hello", layout, ...}, ...}).
function wire.choice(name, cases)
    local names, layouts, all = {}, {}, {}
    for value, case in pairs(cases) do
        names[value], layouts[value] = case[1], {}
        for i = 2, #case do
            layouts[value][i - 1] = case[i]
        end
        table.insert(all, layouts[value])
    end
    local byte = wire.u8(name, names)
    return around({byte, all}, function(cursor, tree)
        byte.read(cursor, tree)
        local value = cursor.values[name]
        table.insert(cursor.chosen, names[value] or "unknown")
        if not layouts[value] then
            error(MISFIT)
        end
        read(layouts[value], cursor, tree)
    end)
end

function wire.vec3(name)
    return wire.group(name, {wire.float(name .. ".x"), wire.float(name .. ".y"), wire.float(name .. ".z")})
end

-- Fields `position.x` to `velocity.z`, after `name` and a dot if it is given.
function wire.motion(name)
    local prefix = name and name .. "." or ""
    return {wire.vec3(prefix .. "position"), wire.vec3(prefix .. "velocity")}
end

-- Registers a protocol whose fields are those of the layouts. Returns it, and a function that dissects
-- `size` bytes of a buffer from `at` as one of the layouts and returns the cursor, or nil if they do not fit.
local function new_protocol(name, title, layouts)
    local proto, fields, list = Proto(name, title), {}, {}
    local malformed = ProtoExpert.new(name .. ".malformed", "The bytes do not fit the format",
        expert.group.MALFORMED, expert.severity.ERROR)
    declare(layouts, fields, name)
    for _, field in pairs(fields) do
        table.insert(list, field)
    end
    proto.fields = list
    proto.experts = {malformed}
    return proto, function(layout, buffer, at, size, tree)
        local cursor = {buffer = buffer, at = at, stop = at + size, fields = fields, values = {}, chosen = {}}
        cursor.tree = tree:add(proto, buffer(at, size))
        local fits, problem = pcall(read, layout, cursor, cursor.tree)
        if not fits and problem ~= MISFIT then
            error(problem, 0)
        end
        if fits and cursor.at == cursor.stop then
            return cursor
        end
        cursor.tree:add_proto_expert_info(malformed)
    end
end
