-- The twin of mandelbrot.lox.
local function show(number) print(string.format("%g", number)) end

local function escapeTime(cx, cy, limit)
  local x, y, steps = 0, 0, 0
  while steps < limit and x * x + y * y <= 4 do
    x, y = x * x - y * y + cx, 2 * x * y + cy
    steps = steps + 1
  end
  return steps
end

local size, inside, work = 500, 0, 0
for row = 0, size - 1 do
  for column = 0, size - 1 do
    local steps = escapeTime(2.5 * column / size - 2, 2.5 * row / size - 1.25, 150)
    if steps == 150 then inside = inside + 1 end
    work = work + steps
  end
end
show(inside)
show(work)
