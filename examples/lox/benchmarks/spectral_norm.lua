-- The twin of spectral_norm.lox.
local function show(number) print(string.format("%g", number)) end

local function entry(i, j) return 1 / ((i + j) * (i + j + 1) / 2 + i + 1) end
local function transposed(i, j) return entry(j, i) end

local function multiply(matrix, vector, size)
  local product
  for i = size - 1, 0, -1 do
    local sum, j, cell = 0, 0, vector
    while cell do
      sum = sum + matrix(i, j) * cell.value
      j = j + 1
      cell = cell.next
    end
    product = { value = sum, next = product }
  end
  return product
end

local function dot(a, b)
  local sum = 0
  while a do
    sum = sum + a.value * b.value
    a, b = a.next, b.next
  end
  return sum
end

local size = 400
local current, previous
for _ = 1, size do current = { value = 1, next = current } end
for _ = 1, 20 do
  previous = current
  current = multiply(transposed, multiply(entry, previous, size), size)
end
show(dot(current, previous) / dot(previous, previous))
