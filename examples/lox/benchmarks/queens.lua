-- The twin of queens.lox.
local function show(number) print(string.format("%g", number)) end

local function isSafe(column, queen)
  local distance = 1
  while queen do
    local gap = queen.column - column
    if gap == 0 or gap == distance or gap == -distance then return false end
    distance = distance + 1
    queen = queen.above
  end
  return true
end

local function solutions(size, left, placed)
  if left == 0 then return 1 end
  local count = 0
  for column = 0, size - 1 do
    if isSafe(column, placed) then
      count = count + solutions(size, left - 1, { column = column, above = placed })
    end
  end
  return count
end

for size = 4, 11 do show(solutions(size, size, nil)) end
