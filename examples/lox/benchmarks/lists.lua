-- The twin of lists.lox.
local function show(number) print(string.format("%g", number)) end

local function Term(factor, power, rest) return { factor = factor, power = power, rest = rest } end

local function reverse(terms)
  local reversed
  while terms do
    reversed = Term(terms.factor, terms.power, reversed)
    terms = terms.rest
  end
  return reversed
end

local function add(a, b)
  local sum
  while a or b do
    if not b or (a and a.power < b.power) then
      sum, a = Term(a.factor, a.power, sum), a.rest
    elseif not a or b.power < a.power then
      sum, b = Term(b.factor, b.power, sum), b.rest
    else
      sum, a, b = Term(a.factor + b.factor, a.power, sum), a.rest, b.rest
    end
  end
  return reverse(sum)
end

local function scale(terms, by)
  if not terms then return nil end
  return Term(terms.factor * by.factor, terms.power + by.power, scale(terms.rest, by))
end

local function multiply(a, b)
  local product
  while b do
    product, b = add(product, scale(a, b)), b.rest
  end
  return product
end

local die
for face = 6, 1, -1 do die = Term(1 / 6, face, die) end
for round = 0, 7 do
  local totals = die
  for _ = 1, 84 + round do totals = multiply(totals, die) end
  local mean = 0
  while totals do
    mean, totals = mean + totals.factor * totals.power, totals.rest
  end
  show(mean)
end
