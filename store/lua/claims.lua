-- What a worker can do to a job: only while it holds the job's claim.

local PRESENCE_MS = 5000
local DEPARTURE_SECONDS = 3600

local function claimed(a)
  local job = open('job', a.id)
  if job and job.status == 'running' and job.claim == a.claim then return job end
end

-- Takes a job from its worker. A job that was being cancelled is not run again.
local function take_back(job, reason, messages)
  if job.cancel then return finish(job, 'cancelled', {}) end
  move(job, 'queued', {claim = '', progress = 0})
  count('retries:' .. reason)
  messages[#messages + 1] = message_for(job, 'retries')
end

function ops.claim(a)
  local job = open('job', a.id)
  if not job or job.status ~= 'queued' or call('EXISTS', key_of('departed', a.worker)) == 1 then return {} end
  even_when_full()
  if job.attempt == '0' then observe('wait', job.created_at) end
  move(job, 'running', {claim = a.claim, worker = a.worker, attempt = job.attempt + 1, started_at = now})
  call('ZADD', P .. 'leases', now + a.lease, job.id)
  return {record = job}
end

function ops.renew(a, front)
  local job = claimed(a)
  if not job then return {held = false} end
  even_when_full()
  call('ZADD', P .. 'leases', now + a.lease, job.id)
  update(job, {progress = a.progress})
  if front ~= '' then set_part(job, 'front', front) end
  return {held = true}
end

function ops.finish(a, front)
  local job = claimed(a)
  if not job then return {held = false} end
  even_when_full()
  if front ~= '' then set_part(job, 'front', front) end
  finish(job, a.status, a.fields)
  return {held = true}
end

function ops.announce(a)
  if call('EXISTS', key_of('departed', a.worker)) == 0 then
    even_when_full()
    call('ZADD', P .. 'workers', now + PRESENCE_MS, a.worker)
  end
  return {}
end

function ops.workers()
  return {workers = call('ZRANGEBYSCORE', P .. 'workers', now, '+inf')}
end

-- A worker that is stopping hands back what it runs, and can claim nothing more.
function ops.depart(a)
  local messages = {}
  even_when_full()
  call('SET', key_of('departed', a.worker), 1, 'EX', DEPARTURE_SECONDS)
  call('ZREM', P .. 'workers', a.worker)
  for _, id in ipairs(call('ZRANGE', P .. 'leases', 0, -1)) do
    local job = open('job', id)
    if job and job.worker == a.worker then take_back(job, 'handed_back', messages) end
  end
  return {messages = messages}
end
