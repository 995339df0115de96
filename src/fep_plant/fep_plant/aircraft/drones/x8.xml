<?xml version="1.0"?>
<!--
  The Skywalker X8, a flying wing with elevons and no rudder. It is thrown, and lands on its belly.

  Published: the mass, the geometry, the coefficients and the thrust, as in the model that goes with
  K. Gryte, R. Hann, M. Alam, J. Rohac, T. A. Johansen and T. I. Fossen, "Aerodynamic modeling of the
  Skywalker X8 Fixed-Wing Unmanned Aerial Vehicle", ICUAS 2018 (github.com/krisgry/x8).
  Assumed: the stall, the inertia (that model calls its own very rough), the travels, the lags of
  servos and motor, and the skids.
-->
<fdm_config name="Skywalker X8" version="2.0" release="PRODUCTION">
  <metrics>
    <wingarea unit="M2">0.75</wingarea>
    <wingspan unit="M">2.1</wingspan>
    <chord unit="M">0.35714</chord>
    <location name="AERORP" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </metrics>

  <mass_balance negated_crossproduct_inertia="false">
    <ixx unit="KG*M2">0.335</ixx>
    <iyy unit="KG*M2">0.14</iyy>
    <izz unit="KG*M2">0.4</izz>
    <ixz unit="KG*M2">0.029</ixz>
    <emptywt unit="KG">3.364</emptywt>
    <location name="CG" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </mass_balance>

  <ground_reactions>
    <contact type="STRUCTURE" name="nose">
      <location unit="M"> <x>-0.3</x> <y>0</y> <z>-0.12</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">2000</spring_coeff> <damping_coeff unit="N/M/SEC">35</damping_coeff>
    </contact>
    <contact type="STRUCTURE" name="left">
      <location unit="M"> <x>0.15</x> <y>-0.35</y> <z>-0.1</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">2000</spring_coeff> <damping_coeff unit="N/M/SEC">35</damping_coeff>
    </contact>
    <contact type="STRUCTURE" name="right">
      <location unit="M"> <x>0.15</x> <y>0.35</y> <z>-0.1</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">2000</spring_coeff> <damping_coeff unit="N/M/SEC">35</damping_coeff>
    </contact>
  </ground_reactions>

  <propulsion>
    <engine file="motor">
      <thruster file="direct"> <location unit="M"> <x>0</x> <y>0</y> <z>0</z> </location> </thruster>
    </engine>
  </propulsion>

  <flight_control name="controls">
    <property value="300">fep/elevator-rate-dps</property>
    <property value="0.15">fep/thrust-lag-s</property>
    <property value="30">fep/elevons/travel-deg</property>
    <property value="20">fep/elevons/lateral-deg</property>

    <property value="0.267">drone/stall-rad</property>

    <property value="0.08674">drone/lift-0</property>
    <property value="4.0203">drone/lift-alpha</property>
    <property value="3.87">drone/lift-q</property>
    <property value="0.27807">drone/lift-elevator</property>

    <property value="0.0197">drone/drag-0</property>
    <property value="0">drone/drag-induced</property>
    <property value="0.07909">drone/drag-alpha</property>
    <property value="1.05547">drone/drag-alpha2</property>
    <property value="0.14781">drone/drag-beta2</property>
    <property value="0.06335">drone/drag-elevator2</property>

    <property value="0.02275">drone/pitch-0</property>
    <property value="-0.4629">drone/pitch-alpha</property>
    <property value="-1.30124">drone/pitch-q</property>
    <property value="-0.2292">drone/pitch-elevator</property>

    <property value="-0.22387">drone/side-beta</property>
    <property value="-0.13736">drone/side-p</property>
    <property value="0.08387">drone/side-r</property>
    <property value="0.04328">drone/side-aileron</property>
    <property value="0">drone/side-rudder</property>

    <property value="-0.0849">drone/roll-beta</property>
    <property value="-0.4042">drone/roll-p</property>
    <property value="0.05552">drone/roll-r</property>
    <property value="0.12019">drone/roll-aileron</property>
    <property value="0">drone/roll-rudder</property>

    <property value="0.0283">drone/yaw-beta</property>
    <property value="0.00437">drone/yaw-p</property>
    <property value="-0.072">drone/yaw-r</property>
    <property value="-0.00339">drone/yaw-aileron</property>
    <property value="0">drone/yaw-rudder</property>

    <channel name="surfaces">
      <pure_gain name="drone/elevator-servo-rad">
        <input>fcs/elevator-cmd-norm</input> <gain>0.43633</gain> <output>fcs/elevator-pos-rad</output>
      </pure_gain>
      <pure_gain name="drone/aileron-cmd-rad">
        <input>fcs/aileron-cmd-norm</input> <gain>0.34907</gain>
      </pure_gain>
      <actuator name="drone/aileron-servo-rad">
        <input>drone/aileron-cmd-rad</input> <lag>25</lag> <rate_limit>5.23599</rate_limit>
      </actuator>
      <!-- Two surfaces do the work of the elevator and the aileron, and each has its own stops. -->
      <summer name="drone/left-rad">
        <input>fcs/elevator-pos-rad</input> <input>drone/aileron-servo-rad</input>
        <clipto> <min>-0.52360</min> <max>0.52360</max> </clipto>
      </summer>
      <summer name="drone/right-rad">
        <input>fcs/elevator-pos-rad</input> <input>-drone/aileron-servo-rad</input>
        <clipto> <min>-0.52360</min> <max>0.52360</max> </clipto>
      </summer>
      <fcs_function name="drone/elevator-rad">
        <function> <avg> <p>drone/left-rad</p> <p>drone/right-rad</p> </avg> </function>
      </fcs_function>
      <fcs_function name="drone/aileron-rad">
        <function> <avg> <p>drone/left-rad</p> <p>-drone/right-rad</p> </avg> </function>
      </fcs_function>
      <fcs_function name="drone/rudder-rad"> <function> <v>0</v> </function> </fcs_function>
    </channel>

    <channel name="thrust">
      <actuator name="drone/throttle"> <input>fcs/throttle-cmd-norm</input> <lag>6.67</lag> </actuator>
      <pure_gain name="drone/airspeed-mps"> <input>velocities/vt-fps</input> <gain>0.3048</gain> </pure_gain>
      <pure_gain name="drone/density-kgm3">
        <input>atmosphere/rho-slugs_ft3</input> <gain>515.379</gain>
      </pure_gain>
      <!-- A disc of 0.10179 m2 that speeds the air up, at full throttle to 40 m/s. -->
      <fcs_function name="drone/added-mps">
        <function>
          <product>
            <p>drone/throttle</p> <difference> <v>40</v> <p>drone/airspeed-mps</p> </difference>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="drone/thrust-n">
        <function>
          <product>
            <v>0.5</v> <p>drone/density-kgm3</p> <v>0.10179</v> <p>drone/added-mps</p>
            <sum> <p>drone/airspeed-mps</p> <p>drone/added-mps</p> </sum>
          </product>
        </function>
        <output>fcs/throttle-pos-norm</output>
      </fcs_function>
    </channel>
  </flight_control>

  <aerodynamics file="aerodynamics"/>
</fdm_config>
