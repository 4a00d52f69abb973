-- The twin of scheduler.lox.
local function show(number) print(string.format("%g", number)) end

local function class(parent)
  local methods = {}
  for name, method in pairs(parent or {}) do methods[name] = method end
  methods.__index = methods
  return methods
end

local function new(methods, ...)
  local object = setmetatable({}, methods)
  object:init(...)
  return object
end

local Task = class()

function Task:init(output)
  self.output, self.head, self.tail, self.handled, self.next = output, false, false, 0, false
end

function Task:accept(job)
  job.behind = false
  if self.head then self.tail.behind = job else self.head = job end
  self.tail = job
end

function Task:isReady() return self.head ~= false end

function Task:step()
  local job = self.head
  self.head = job.behind
  self.handled = self.handled + 1
  self:handle(job)
end

local Source = class(Task)

function Source:init(output, period)
  Task.init(self, output)
  self.period, self.wait, self.size = period, 0, 1
end

function Source:isReady()
  self.wait = self.wait - 1
  return self.wait < 0
end

function Source:step()
  self.wait = self.period
  self.size = self.size + 7
  if self.size > 40 then self.size = self.size - 39 end
  self.output:accept({ size = self.size, behind = false })
end

local Grinder = class(Task)

function Grinder:handle(job)
  if job.size > 25 then
    job.size = job.size - 11
    self:accept(job)
  else
    self.output:accept(job)
  end
end

local Router = class(Task)

function Router:init(output, other)
  Task.init(self, output)
  self.other = other
end

function Router:handle(job)
  if job.size < 12 then self.output:accept(job) else self.other:accept(job) end
end

local Sink = class(Task)

function Sink:init()
  Task.init(self, false)
  self.total = 0
end

function Sink:handle(job) self.total = self.total + job.size end

local Scheduler = class()

function Scheduler:init() self.first = false end

function Scheduler:add(task)
  task.next = self.first
  self.first = task
  return task
end

function Scheduler:run(rounds)
  for _ = 1, rounds do
    local task = self.first
    while task do
      if task:isReady() then task:step() end
      task = task.next
    end
  end
end

local scheduler = new(Scheduler)
local small = scheduler:add(new(Sink))
local large = scheduler:add(new(Sink))
local grinder = scheduler:add(new(Grinder, large))
local router = scheduler:add(new(Router, small, grinder))
scheduler:add(new(Source, router, 2))
scheduler:add(new(Source, scheduler:add(new(Grinder, router)), 4))
scheduler:run(700000)
show(small.total)
show(large.total)
show(grinder.handled)
