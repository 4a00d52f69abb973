-- The twin of closures.lox.
local function show(number) print(string.format("%g", number)) end

local function compose(f, g) return function(x) return f(g(x)) end end
local function line(slope, offset) return function(x) return slope * x + offset end end
local function square(x) return x * x end
local function derivative(f) return function(x) return (f(x + 0.001) - f(x - 0.001)) / 0.002 end end

local function times(count, action)
  for i = 0, count - 1 do action(i) end
end

local function integral(f, from, to, slices)
  local width, area = (to - from) / slices, 0
  times(slices, function(i) area = area + f(from + (i + 0.5) * width) * width end)
  return area
end

local function accumulator()
  local total = 0
  return function(amount)
    total = total + amount
    return total
  end
end

local sum = accumulator()
for k = 0, 60000 - 1 do
  local curve = compose(square, line(k / 10000, 1))
  sum(integral(curve, 0, 1, 12))
  sum(integral(derivative(curve), 0, 1, 12))
end
show(sum(0))
