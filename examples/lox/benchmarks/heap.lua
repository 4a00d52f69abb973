-- The twin of heap.lox.
local function show(number) print(string.format("%g", number)) end

local function Heap(key, rank, left, right) return { key = key, rank = rank, left = left, right = right } end

local function rank(heap)
  if not heap then return 0 end
  return heap.rank
end

local function join(key, a, b)
  if rank(a) < rank(b) then return Heap(key, rank(a) + 1, b, a) end
  return Heap(key, rank(b) + 1, a, b)
end

local function merge(a, b)
  if not a then return b end
  if not b then return a end
  if a.key <= b.key then return join(a.key, a.left, merge(a.right, b)) end
  return join(b.key, b.left, merge(a, b.right))
end

local function size(heap)
  if not heap then return 0 end
  return 1 + size(heap.left) + size(heap.right)
end

local delay = 0
local function nextDelay()
  delay = delay + 6181
  if delay >= 10007 then delay = delay - 10007 end
  return delay
end

local events
for _ = 1, 5000 do events = merge(events, Heap(nextDelay(), 1, nil, nil)) end
for _ = 1, 90000 do
  local later = Heap(events.key + nextDelay(), 1, nil, nil)
  events = merge(merge(events.left, events.right), later)
end
show(events.key)
show(size(events))
