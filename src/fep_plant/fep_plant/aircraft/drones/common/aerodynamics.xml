<?xml version="1.0"?>
<!--
  The aerodynamics that the drones share, in the form of Beard and McLain, Small Unmanned Aircraft.
  Each aircraft gives the coefficients, per radian. Around drone/stall-rad the linear lift and
  the drag polar blend into those of a flat plate.
-->
<aerodynamics>
  <function name="aero/attached">
    <quotient>
      <v>1</v>
      <sum>
        <v>1</v>
        <exp>
          <product>
            <v>50</v>
            <difference> <abs> <p>aero/alpha-rad</p> </abs> <p>drone/stall-rad</p> </difference>
          </product>
        </exp>
      </sum>
    </quotient>
  </function>
  <function name="aero/separated"> <difference> <v>1</v> <p>aero/attached</p> </difference> </function>
  <function name="aero/sin-alpha"> <sin> <p>aero/alpha-rad</p> </sin> </function>
  <function name="aero/cos-alpha"> <cos> <p>aero/alpha-rad</p> </cos> </function>
  <function name="aero/plate-normal">
    <product> <v>2</v> <p>aero/sin-alpha</p> <abs> <p>aero/sin-alpha</p> </abs> </product>
  </function>
  <function name="aero/linear-lift">
    <sum> <p>drone/lift-0</p> <product> <p>drone/lift-alpha</p> <p>aero/alpha-rad</p> </product> </sum>
  </function>
  <function name="aero/polar">
    <sum>
      <product> <p>drone/drag-induced</p> <p>aero/linear-lift</p> <p>aero/linear-lift</p> </product>
      <product> <p>drone/drag-alpha</p> <p>aero/alpha-rad</p> </product>
      <product> <p>drone/drag-alpha2</p> <p>aero/alpha-rad</p> <p>aero/alpha-rad</p> </product>
    </sum>
  </function>

  <axis name="LIFT">
    <function name="aero/lift">
      <product>
        <p>aero/qbar-area</p>
        <sum>
          <product> <p>aero/attached</p> <p>aero/linear-lift</p> </product>
          <product> <p>aero/separated</p> <p>aero/plate-normal</p> <p>aero/cos-alpha</p> </product>
          <product> <p>drone/lift-q</p> <p>aero/ci2vel</p> <p>velocities/q-aero-rad_sec</p> </product>
          <product> <p>drone/lift-elevator</p> <p>drone/elevator-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
  <axis name="DRAG">
    <function name="aero/drag">
      <product>
        <p>aero/qbar-area</p>
        <sum>
          <p>drone/drag-0</p>
          <max>
            <min> <p>aero/polar</p> <v>1</v> </min>
            <product> <p>aero/separated</p> <p>aero/plate-normal</p> <p>aero/sin-alpha</p> </product>
          </max>
          <product> <p>drone/drag-beta2</p> <p>aero/beta-rad</p> <p>aero/beta-rad</p> </product>
          <product> <p>drone/drag-elevator2</p> <p>drone/elevator-rad</p> <p>drone/elevator-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
  <axis name="SIDE">
    <function name="aero/side">
      <product>
        <p>aero/qbar-area</p>
        <sum>
          <product> <p>drone/side-beta</p> <p>aero/beta-rad</p> </product>
          <product> <p>drone/side-p</p> <p>aero/bi2vel</p> <p>velocities/p-aero-rad_sec</p> </product>
          <product> <p>drone/side-r</p> <p>aero/bi2vel</p> <p>velocities/r-aero-rad_sec</p> </product>
          <product> <p>drone/side-aileron</p> <p>drone/aileron-rad</p> </product>
          <product> <p>drone/side-rudder</p> <p>drone/rudder-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
  <axis name="ROLL">
    <function name="aero/rolling">
      <product>
        <p>aero/qbar-area</p> <p>metrics/bw-ft</p>
        <sum>
          <product> <p>drone/roll-beta</p> <p>aero/beta-rad</p> </product>
          <product> <p>drone/roll-p</p> <p>aero/bi2vel</p> <p>velocities/p-aero-rad_sec</p> </product>
          <product> <p>drone/roll-r</p> <p>aero/bi2vel</p> <p>velocities/r-aero-rad_sec</p> </product>
          <product> <p>drone/roll-aileron</p> <p>drone/aileron-rad</p> </product>
          <product> <p>drone/roll-rudder</p> <p>drone/rudder-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
  <axis name="PITCH">
    <function name="aero/pitching">
      <product>
        <p>aero/qbar-area</p> <p>metrics/cbarw-ft</p>
        <sum>
          <p>drone/pitch-0</p>
          <!-- The sine keeps the moment whole through a tail slide. -->
          <product> <p>drone/pitch-alpha</p> <p>aero/sin-alpha</p> </product>
          <product> <p>drone/pitch-q</p> <p>aero/ci2vel</p> <p>velocities/q-aero-rad_sec</p> </product>
          <product> <p>drone/pitch-elevator</p> <p>drone/elevator-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
  <axis name="YAW">
    <function name="aero/yawing">
      <product>
        <p>aero/qbar-area</p> <p>metrics/bw-ft</p>
        <sum>
          <product> <p>drone/yaw-beta</p> <p>aero/beta-rad</p> </product>
          <product> <p>drone/yaw-p</p> <p>aero/bi2vel</p> <p>velocities/p-aero-rad_sec</p> </product>
          <product> <p>drone/yaw-r</p> <p>aero/bi2vel</p> <p>velocities/r-aero-rad_sec</p> </product>
          <product> <p>drone/yaw-aileron</p> <p>drone/aileron-rad</p> </product>
          <product> <p>drone/yaw-rudder</p> <p>drone/rudder-rad</p> </product>
        </sum>
      </product>
    </function>
  </axis>
</aerodynamics>
