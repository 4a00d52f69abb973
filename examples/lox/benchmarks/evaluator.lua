-- The twin of evaluator.lox.
local function show(number) print(string.format("%g", number)) end

local function find(scope, name)
  while scope.name ~= name do scope = scope.outer end
  return scope
end

local function Scope(name, value, outer) return { name = name, value = value, outer = outer } end

-- Makes a class with the method `run`, and returns its constructor.
local function node(fields, run)
  local class = { run = run }
  class.__index = class
  return function(a, b, c) return setmetatable(fields(a, b, c), class) end
end

local function sides(left, right) return { left = left, right = right } end

local Literal = node(function(value) return { value = value } end, function(self) return self.value end)
local Name = node(function(name) return { name = name } end, function(self, scope)
  return find(scope, self.name).value
end)
local Assign = node(function(name, value) return { name = name, value = value } end, function(self, scope)
  local place, value = find(scope, self.name), self.value:run(scope)
  place.value = value
  return value
end)
local Add = node(sides, function(self, scope) return self.left:run(scope) + self.right:run(scope) end)
local Subtract = node(sides, function(self, scope) return self.left:run(scope) - self.right:run(scope) end)
local Multiply = node(sides, function(self, scope) return self.left:run(scope) * self.right:run(scope) end)
local Less = node(sides, function(self, scope) return self.left:run(scope) < self.right:run(scope) end)
local Then = node(sides, function(self, scope)
  self.left:run(scope)
  return self.right:run(scope)
end)
local While = node(sides, function(self, scope)
  while self.left:run(scope) do self.right:run(scope) end
  return 0
end)
local If = node(function(test, yes, no) return { test = test, yes = yes, no = no } end, function(self, scope)
  if self.test:run(scope) then return self.yes:run(scope) end
  return self.no:run(scope)
end)
local Call = node(sides, function(self, scope)
  local callee = self.left:run(scope)
  return callee.body:run(Scope(callee.parameter, self.right:run(scope), callee.scope))
end)

local globals = Scope("i", 0, Scope("total", 0, Scope("fib", false, nil)))
local n, i = Name("n"), Name("i")
local function fibOf(argument) return Call(Name("fib"), argument) end

local recurse = Add(fibOf(Subtract(n, Literal(1))), fibOf(Subtract(n, Literal(2))))
find(globals, "fib").value = { parameter = "n", body = If(Less(n, Literal(2)), n, recurse), scope = globals }
show(fibOf(Literal(26)):run(globals))

local term = If(Less(Name("total"), Multiply(i, i)), Multiply(i, Literal(3)), Subtract(Literal(7), i))
local body = Then(Assign("total", Add(Name("total"), term)), Assign("i", Add(i, Literal(1))))
show(Then(While(Less(i, Literal(400000)), body), Name("total")):run(globals))
