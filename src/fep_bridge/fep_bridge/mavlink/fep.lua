-- Flight envelope protection: the autopilot's side, for ArduPlane. It goes in APM/scripts.
--
-- The companion computer sends bounds on the aileron, the elevator and the throttle. A demand
-- within them is not touched. One beyond them is replaced by the bound, on the servos.
-- protocol.py, beside this file, describes the two messages.

local PERIOD_MS, REPORT_MS, COMPLAINT_MS = 5, 20, 10000
local PATIENCE_MS = 100 -- without fresh bounds for this long, the autopilot has its servos back
local OLDEST_MS = 250 -- of the measurement that bounds answer
local OVERRIDE_MS = 40 -- an override ends by itself, should this script stall

local BOUNDS_ID, BOUNDS_CRC_EXTRA, REPORT_ID, COMPANION = 139, 168, 140, 191
local ENGAGE_OPTION, LANDING_OPTION, HIGH = 300, 301, 2 -- RCn_OPTION
local AUTOTUNE, GCS_FAILSAFE = 8, 5 -- a flight mode, and a reason for one
local AILERON, ELEVATOR, THROTTLE, RUDDER, FLAPS = 4, 19, 70, 21, 3 -- SERVOn_FUNCTION
local ELEVON_LEFT, ELEVON_RIGHT, VTAIL_LEFT, VTAIL_RIGHT = 77, 78, 79, 80
local FULL, ERROR, WARNING = 4500, 3, 4
local FROZEN = 2 ^ -20 -- an integral gain that holds the integrator; 0 would empty it

local function parameter(name) -- or nil, where the firmware has none of that name
  local found = Parameter()
  return found:init(name) and found or nil
end

local system = param:get("SYSID_THISMAV") or param:get("MAV_SYSID")
local mixing_gain, mixing_offset = parameter("MIXING_GAIN"), parameter("MIXING_OFFSET")
local terminate, chute_options = parameter("AFS_TERMINATE"), parameter("CHUTE_OPTIONS")
local least_throttle = parameter("THR_MIN")
local integrators = { { gain = parameter("RLL_RATE_I") }, { gain = parameter("PTCH_RATE_I") } }

local WRITTEN = { AILERON, ELEVATOR, THROTTLE, ELEVON_LEFT, ELEVON_RIGHT, VTAIL_LEFT, VTAIL_RIGHT }
local servos = {}
for number = 1, 32 do
  local prefix = "SERVO" .. number .. "_"
  local assigned = param:get(prefix .. "FUNCTION")
  for _, role in ipairs(WRITTEN) do
    if assigned == role then
      servos[#servos + 1] = {
        channel = number - 1,
        role = role,
        least = parameter(prefix .. "MIN"),
        trim = parameter(prefix .. "TRIM"),
        most = parameter(prefix .. "MAX"),
        reversed = parameter(prefix .. "REVERSED"),
      }
    end
  end
end

local bounds, channel -- the newest, and the port that they came on
local newest_stamp, bounds_arrival, round_trip_ms, reported_at, complained_at

local function clamp(value, least, most)
  return math.max(least, math.min(value, most))
end

local function ms_since(moment_us) -- the clock wraps, and a moment to come seems very old
  return ((micros():toint() - moment_us) & 0x7FFFFFFF) / 1000
end

local function complain(text)
  if complained_at and ms_since(complained_at) < COMPLAINT_MS then return end
  complained_at = micros():toint()
  gcs:send_text(WARNING, "FEP: " .. text)
end

local function is_high(option)
  local switch = rc:find_channel_for_option(option)
  return switch ~= nil and rc:has_valid_input() and switch:get_aux_switch_pos() == HIGH
end

-- ArduPilot hands a script the messages with a wrong checksum too. This is MAVLink's, four bits
-- at a time.
local function checksum(bytes)
  local crc = 0xFFFF
  for index = 1, #bytes do
    crc = crc ~ bytes:byte(index)
    crc = (crc >> 4) ~ (crc & 15) * 0x1081
    crc = (crc >> 4) ~ (crc & 15) * 0x1081
  end
  return crc
end

local function take(message, port) -- a mavlink_message_t, as it lies in memory
  local crc, magic, length, sender, component, id = string.unpack("<I2BBxxxBBI3", message)
  if magic ~= 0xFD or id ~= BOUNDS_ID or length ~= 43 or sender ~= system or component ~= COMPANION
    or string.byte(message, 54) ~= system
    or crc ~= checksum(message:sub(4, 12 + length) .. string.char(BOUNDS_CRC_EXTRA)) then
    return
  end
  local stamp = string.unpack("<i4", message, 13)
  local age = ms_since(stamp)
  if stamp == newest_stamp or (bounds and age > ms_since(newest_stamp)) then return end
  channel, round_trip_ms = port, age
  if age > OLDEST_MS then return end
  local given = { string.unpack("<ffffff", message, 21) }
  for axis = 1, 3 do
    local least, most = given[2 * axis - 1], given[2 * axis]
    if not (-1 <= least and least <= most and most <= 1) then return end -- NaN too
  end
  bounds, newest_stamp, bounds_arrival = given, stamp, micros():toint()
end

-- A parachute disarms, and so does a termination unless it lands. Where CHUTE_OPTIONS keeps the
-- aircraft armed, a script cannot see the release.
local function may_write()
  return arming:is_armed()
    and not (terminate and terminate:get() ~= 0)
    and not (chute_options and math.floor(chute_options:get()) & 2 ~= 0)
end

local function may_raise_throttle(demand)
  return demand >= 0 and not vehicle:is_landing() and not battery:has_failsafed()
    and not SRV_Channels:get_emergency_stop() and vehicle:get_control_mode_reason() ~= GCS_FAILSAFE
end

local function bounded(axis, demand) -- a bound at the end of the travel is none
  local least, most = bounds[2 * axis - 1], bounds[2 * axis]
  return clamp(demand, least > -1 and least or -math.huge, most < 1 and most or math.huge)
end

local function mixed(aileron, elevator, throttle) -- each role's share of its travel
  local offset, gain = mixing_offset:get() / 100, mixing_gain:get()
  local pitch, lateral = gain * (1 - math.min(offset, 0)), gain * (1 + math.max(offset, 0))
  local rudder = SRV_Channels:get_output_scaled(RUDDER) / FULL
  return {
    [AILERON] = aileron,
    [ELEVATOR] = elevator,
    [THROTTLE] = throttle,
    [ELEVON_LEFT] = pitch * elevator - lateral * aileron,
    [ELEVON_RIGHT] = pitch * elevator + lateral * aileron,
    [VTAIL_LEFT] = pitch * elevator + lateral * rudder,
    [VTAIL_RIGHT] = pitch * elevator - lateral * rudder,
  }
end

local function pulse(servo, share)
  local least, trim, most = servo.least:get(), servo.trim:get(), servo.most:get()
  local is_reversed = servo.reversed:get() ~= 0
  if servo.role == THROTTLE and least_throttle:get() >= 0 then -- it has no reverse, so no middle
    return least + (most - least) * clamp(is_reversed and 1 - share or share, 0, 1)
  end
  share = clamp(is_reversed and -share or share, -1, 1)
  return trim + share * (share > 0 and most - trim or trim - least)
end

local function write(demand, flown)
  local asked, safe = mixed(table.unpack(demand)), mixed(table.unpack(flown))
  for _, servo in ipairs(servos) do
    local is_changed = safe[servo.role] ~= asked[servo.role]
    if is_changed or servo.is_held then
      local width = math.floor(pulse(servo, safe[servo.role]) + 0.5)
      SRV_Channels:set_output_pwm_chan_timeout(servo.channel, width, is_changed and OVERRIDE_MS or 0)
    end
    servo.is_held = is_changed
  end
end

-- The autopilot does not know that it is limited, so its integrator would wind up. The gain is
-- not saved, and one that somebody has set meanwhile stays.
local function freeze(integrator, is_limited)
  local gain = integrator.gain:get()
  if is_limited and gain > FROZEN then
    integrator.thawed = gain
    integrator.gain:set(FROZEN)
  elseif not is_limited and gain == FROZEN and integrator.thawed then
    integrator.gain:set(integrator.thawed)
  end
end

local function report(demand, flown, flags)
  if not channel or (reported_at and ms_since(reported_at) < REPORT_MS - PERIOD_MS / 2) then return end
  reported_at = micros():toint()
  local bits = 0
  for index, flag in ipairs(flags) do bits = bits | (flag and 1 << (index - 1) or 0) end
  local flaps = SRV_Channels:get_output_scaled(FLAPS) / 100
  mavlink:send_chan(channel, REPORT_ID, string.pack("<i4i4ffffffffB", reported_at, 0,
    demand[1], demand[2], demand[3], flown[1], flown[2], flown[3], flaps, round_trip_ms / 1000, bits))
end

local function step()
  for _ = 1, 4 do -- no flood may use up the script's time
    local message, port = mavlink:receive_chan()
    if not message then break end
    take(message, port)
  end
  local is_on, is_allowed = is_high(ENGAGE_OPTION), may_write()
  if bounds and ms_since(bounds_arrival) > PATIENCE_MS then
    bounds = nil
    if is_on and is_allowed then complain("lets go, no bounds from the companion") end
  end

  local demand = {
    SRV_Channels:get_output_scaled(AILERON) / FULL,
    SRV_Channels:get_output_scaled(ELEVATOR) / FULL,
    SRV_Channels:get_output_scaled(THROTTLE) / 100,
  }
  local flown = demand
  if bounds and is_on and is_allowed then
    local throttle = bounded(3, demand[3])
    if throttle > demand[3] and not may_raise_throttle(demand[3]) then throttle = demand[3] end
    flown = { bounded(1, demand[1]), bounded(2, demand[2]), throttle }
  end
  write(demand, flown)
  for axis, integrator in ipairs(integrators) do -- AUTOTUNE would save the frozen gain
    freeze(integrator, flown[axis] ~= demand[axis] and vehicle:get_mode() ~= AUTOTUNE)
  end
  local is_landing = vehicle:is_landing() or is_high(LANDING_OPTION)
  report(demand, flown, { is_on, is_allowed, bounds ~= nil, is_landing })
end

local function run()
  local is_sound, problem = pcall(step)
  if is_sound then return run, PERIOD_MS end
  for _, integrator in ipairs(integrators) do freeze(integrator, false) end
  gcs:send_text(ERROR, "FEP: script stopped: " .. tostring(problem))
end

mavlink:init(8, 1)
mavlink:register_rx_msgid(BOUNDS_ID)
return run, PERIOD_MS
