-- The twin of n_body.lox.
local function show(number) print(string.format("%g", number)) end

local function root(x)
  local guess = x / 4 + 1
  for _ = 1, 6 do guess = 0.5 * (guess + x / guess) end
  return guess
end

local function Mass(weight, x, y, z, vx, vy, vz, next)
  return { weight = weight, x = x, y = y, z = z, vx = vx, vy = vy, vz = vz, next = next }
end

local function kick(first, dt)
  local a = first
  while a do
    local b = a.next
    while b do
      local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
      local square = dx * dx + dy * dy + dz * dz
      local force = dt / (square * root(square))
      a.vx = a.vx + dx * b.weight * force
      a.vy = a.vy + dy * b.weight * force
      a.vz = a.vz + dz * b.weight * force
      b.vx = b.vx - dx * a.weight * force
      b.vy = b.vy - dy * a.weight * force
      b.vz = b.vz - dz * a.weight * force
      b = b.next
    end
    a = a.next
  end
end

local function drift(first, dt)
  local a = first
  while a do
    a.x = a.x + a.vx * dt
    a.y = a.y + a.vy * dt
    a.z = a.z + a.vz * dt
    a = a.next
  end
end

local system
for n = 1, 5 do system = Mass(0.0001 * n, 2 * n, 0, 0.05 * n, 0, 1 / root(2 * n), 0, system) end
system = Mass(1, 0, 0, 0, 0, 0, 0, system)

for _ = 1, 100000 do
  kick(system, 0.01)
  drift(system, 0.01)
end
local body = system
while body do
  show(body.x)
  body = body.next
end
