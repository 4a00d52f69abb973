-- The twin of towers.lox.
local function show(number) print(string.format("%g", number)) end

local Peg = {}
Peg.__index = Peg

function Peg.new() return setmetatable({ top = false, arrivals = 0 }, Peg) end

function Peg:put(disk)
  if self.top and self.top.width < disk.width then print("a wide disk on a narrow one") end
  disk.below = self.top
  self.top = disk
  self.arrivals = self.arrivals + 1
end

function Peg:take()
  local disk = self.top
  self.top = disk.below
  return disk
end

function Peg:move(count, goal, spare)
  if count > 1 then self:move(count - 1, spare, goal) end
  goal:put(self:take())
  if count > 1 then spare:move(count - 1, goal, self) end
end

local left, middle, right = Peg.new(), Peg.new(), Peg.new()
for width = 22, 1, -1 do left:put({ width = width, below = false }) end
left:move(22, right, middle)
show(left.arrivals)
show(middle.arrivals)
show(right.arrivals)
