"""The Lua scripts that read and write a partition's keys, each in one atomic step.

KEYS are meta, outbox, state and staged. Where a script is fenced, ARGV begins with the offset and
revision that its caller expects, and it does nothing unless `meta` still has them.
"""

# `meta` records which of the other keys exist. If they do not match it, as after an eviction or a
# script that broke off, the partition counts as empty, and so is rebuilt from its first pack.
_INSPECT = """
local names = {'offset', 'revision', 'sent', 'batches', 'has_state', 'has_staged'}
local offset, revision, sent, batches, has_state, has_staged =
    unpack(redis.call('HMGET', KEYS[1], unpack(names)))
local found_batches = redis.call('LLEN', KEYS[2])
local found_state, found_staged = redis.call('EXISTS', KEYS[3]), redis.call('EXISTS', KEYS[4])
if offset and not batches then  -- formats 1 and 2 do not record them
    batches = (sent or '0') == offset and found_batches or math.max(found_batches, 1)
    has_state, has_staged = 1, found_staged
end
local damaged = false
if not offset then
    damaged = found_batches + found_state + found_staged > 0 and 'meta'
elseif found_state ~= tonumber(has_state) then damaged = 'state'
elseif found_staged ~= tonumber(has_staged) then damaged = 'staged'
elseif found_batches ~= tonumber(batches) then damaged = 'outbox'
end
if damaged then offset = '0' end
"""

# The offset alone could match again after Redis was emptied and rebuilt; the revision cannot.
_FENCE = """
if (offset or '0') ~= ARGV[1] then return false end
if ARGV[2] ~= '' and (revision or '0') ~= ARGV[2] then return false end
"""

# Gives the fields and values of meta, and the name of a damaged key if there is one.
PROGRESS = f"""{_INSPECT}
return {{redis.call('HGETALL', KEYS[1]), damaged}}
"""

# Fenced. Then ARGV: 'state' or 'staged', and fields. Gives their values.
LOAD = f"""{_INSPECT}{_FENCE}
local hash, values = ARGV[3] == 'state' and KEYS[3] or KEYS[4], {{}}
for first = 4, #ARGV, 1000 do  -- Lua's stack is small
    local some = redis.call('HMGET', hash, unpack(ARGV, first, math.min(first + 999, #ARGV)))
    for i = 1, #some do values[first - 4 + i] = not damaged and some[i] end
end
return values
"""

# Fenced. Then ARGV: a place in the outbox, or none. Gives its length, and the batch at that place.
WAITING = f"""{_INSPECT}{_FENCE}
if damaged then return {{0, false}} end
return {{found_batches, ARGV[3] ~= nil and redis.call('LINDEX', KEYS[2], ARGV[3])}}
"""

# Fenced. Then ARGV: offset, revision, format, partitions, records, restage, switch, the number of
# staged fields and of the state's, then all those with their values. An empty value deletes its
# field. Last come the pieces of long arguments, each after the place of its argument.
# Gives the name of the damaged key that it has replaced, or ''.
COMMIT = f"""{_INSPECT}{_FENCE}
local first_of_state = 12 + 2 * tonumber(ARGV[10])
local first_piece = first_of_state + 2 * tonumber(ARGV[11])
local pieces = {{}}
for i = first_piece, #ARGV, 2 do
    local place = tonumber(ARGV[i])
    pieces[place] = pieces[place] or {{}}
    table.insert(pieces[place], ARGV[i + 1])
end
local function whole(place) return pieces[place] and table.concat(pieces[place]) or ARGV[place] end

if damaged then redis.call('UNLINK', unpack(KEYS)) end
-- The outbox first and meta last, so that they differ if a command between them is refused.
batches = redis.call('RPUSH', KEYS[2], whole(7))
if ARGV[8] == '1' then redis.call('UNLINK', KEYS[4]) end
if ARGV[9] == '1' then
    redis.call('UNLINK', KEYS[3])
    if redis.call('EXISTS', KEYS[4]) == 1 then redis.call('RENAME', KEYS[4], KEYS[3]) end
end
for i = 12, first_piece - 1, 2 do
    local hash, value = i < first_of_state and KEYS[4] or KEYS[3], whole(i + 1)
    if value == '' then
        redis.call('HDEL', hash, whole(i))
    else
        redis.call('HSET', hash, whole(i), value)
    end
end
redis.call('HSET', KEYS[1], 'offset', ARGV[3], 'revision', ARGV[4], 'format', ARGV[5],
           'partitions', ARGV[6], 'batches', batches,
           'has_state', redis.call('EXISTS', KEYS[3]), 'has_staged', redis.call('EXISTS', KEYS[4]))
return damaged or ''
"""

# Fenced, whatever is damaged: the records are out, so an outbox that has gone is no loss.
CLEAR = f"""
local offset, revision, batches =
    unpack(redis.call('HMGET', KEYS[1], 'offset', 'revision', 'batches'))
{_FENCE}
redis.call('UNLINK', KEYS[2])
redis.call('HSET', KEYS[1], 'sent', ARGV[1])
if batches then redis.call('HSET', KEYS[1], 'batches', 0) end
return 1
"""
