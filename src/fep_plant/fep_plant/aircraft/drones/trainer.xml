<?xml version="1.0"?>
<!--
  A foam trainer with a high wing and three wheels. It has no brakes, and rolls on grass or is thrown.

  Every value is assumed: they are usual ones for such a model, and describe no product.
-->
<fdm_config name="Foam trainer" version="2.0" release="PRODUCTION">
  <metrics>
    <wingarea unit="M2">0.31</wingarea>
    <wingspan unit="M">1.4</wingspan>
    <chord unit="M">0.22</chord>
    <location name="AERORP" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </metrics>

  <mass_balance negated_crossproduct_inertia="false">
    <ixx unit="KG*M2">0.06</ixx>
    <iyy unit="KG*M2">0.07</iyy>
    <izz unit="KG*M2">0.12</izz>
    <ixz unit="KG*M2">0</ixz>
    <emptywt unit="KG">1.3</emptywt>
    <location name="CG" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </mass_balance>

  <ground_reactions>
    <contact type="BOGEY" name="nose">
      <location unit="M"> <x>-0.25</x> <y>0</y> <z>-0.17</z> </location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction>
      <spring_coeff unit="N/M">500</spring_coeff> <damping_coeff unit="N/M/SEC">10</damping_coeff>
      <rolling_friction>0.12</rolling_friction> <max_steer unit="DEG">15</max_steer>
    </contact>
    <contact type="BOGEY" name="left">
      <location unit="M"> <x>0.05</x> <y>-0.25</y> <z>-0.16</z> </location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction>
      <spring_coeff unit="N/M">500</spring_coeff> <damping_coeff unit="N/M/SEC">10</damping_coeff>
      <rolling_friction>0.12</rolling_friction>
    </contact>
    <contact type="BOGEY" name="right">
      <location unit="M"> <x>0.05</x> <y>0.25</y> <z>-0.16</z> </location>
      <static_friction>0.8</static_friction> <dynamic_friction>0.5</dynamic_friction>
      <spring_coeff unit="N/M">500</spring_coeff> <damping_coeff unit="N/M/SEC">10</damping_coeff>
      <rolling_friction>0.12</rolling_friction>
    </contact>
    <contact type="STRUCTURE" name="tail">
      <location unit="M"> <x>0.7</x> <y>0</y> <z>-0.01</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">500</spring_coeff> <damping_coeff unit="N/M/SEC">10</damping_coeff>
    </contact>
  </ground_reactions>

  <propulsion>
    <engine file="motor">
      <thruster file="direct"> <location unit="M"> <x>0</x> <y>0</y> <z>0</z> </location> </thruster>
    </engine>
  </propulsion>

  <flight_control name="controls">
    <property value="300">fep/elevator-rate-dps</property>
    <property value="0.1">fep/thrust-lag-s</property>

    <property value="0.28">drone/stall-rad</property>

    <property value="0.25">drone/lift-0</property>
    <property value="4.7">drone/lift-alpha</property>
    <property value="7">drone/lift-q</property>
    <property value="0.35">drone/lift-elevator</property>

    <property value="0.04">drone/drag-0</property>
    <property value="0.065">drone/drag-induced</property>
    <property value="0">drone/drag-alpha</property>
    <property value="0">drone/drag-alpha2</property>
    <property value="0.2">drone/drag-beta2</property>
    <property value="0.05">drone/drag-elevator2</property>

    <property value="0.02">drone/pitch-0</property>
    <property value="-0.7">drone/pitch-alpha</property>
    <property value="-11">drone/pitch-q</property>
    <property value="-0.9">drone/pitch-elevator</property>

    <property value="-0.35">drone/side-beta</property>
    <property value="0">drone/side-p</property>
    <property value="0.2">drone/side-r</property>
    <property value="0">drone/side-aileron</property>
    <property value="0.15">drone/side-rudder</property>

    <property value="-0.08">drone/roll-beta</property>
    <property value="-0.47">drone/roll-p</property>
    <property value="0.1">drone/roll-r</property>
    <property value="0.2">drone/roll-aileron</property>
    <property value="0.005">drone/roll-rudder</property>

    <property value="0.07">drone/yaw-beta</property>
    <property value="-0.04">drone/yaw-p</property>
    <property value="-0.1">drone/yaw-r</property>
    <property value="-0.01">drone/yaw-aileron</property>
    <property value="-0.06">drone/yaw-rudder</property>

    <channel name="surfaces">
      <pure_gain name="drone/elevator-servo-rad">
        <input>fcs/elevator-cmd-norm</input> <gain>0.31416</gain> <output>fcs/elevator-pos-rad</output>
      </pure_gain>
      <pure_gain name="drone/aileron-cmd-rad">
        <input>fcs/aileron-cmd-norm</input> <gain>0.26180</gain>
      </pure_gain>
      <actuator name="drone/aileron-servo-rad">
        <input>drone/aileron-cmd-rad</input> <lag>25</lag> <rate_limit>5.23599</rate_limit>
      </actuator>
      <pure_gain name="drone/rudder-cmd-rad">
        <input>fcs/rudder-cmd-norm</input> <gain>0.34907</gain>
      </pure_gain>
      <actuator name="drone/rudder-servo-rad">
        <input>drone/rudder-cmd-rad</input> <lag>25</lag> <rate_limit>5.23599</rate_limit>
      </actuator>
      <pure_gain name="drone/elevator-rad"> <input>fcs/elevator-pos-rad</input> <gain>1</gain> </pure_gain>
      <pure_gain name="drone/aileron-rad"> <input>drone/aileron-servo-rad</input> <gain>1</gain> </pure_gain>
      <pure_gain name="drone/rudder-rad"> <input>drone/rudder-servo-rad</input> <gain>1</gain> </pure_gain>
    </channel>

    <channel name="thrust">
      <actuator name="drone/throttle"> <input>fcs/throttle-cmd-norm</input> <lag>10</lag> </actuator>
      <pure_gain name="drone/airspeed-mps"> <input>velocities/vt-fps</input> <gain>0.3048</gain> </pure_gain>
      <pure_gain name="drone/density-kgm3">
        <input>atmosphere/rho-slugs_ft3</input> <gain>515.379</gain>
      </pure_gain>
      <!-- A disc of 0.03 m2 that speeds the air up, at full throttle to 27 m/s. -->
      <fcs_function name="drone/added-mps">
        <function>
          <product>
            <p>drone/throttle</p> <difference> <v>27</v> <p>drone/airspeed-mps</p> </difference>
          </product>
        </function>
      </fcs_function>
      <fcs_function name="drone/thrust-n">
        <function>
          <product>
            <v>0.5</v> <p>drone/density-kgm3</p> <v>0.03</v> <p>drone/added-mps</p>
            <sum> <p>drone/airspeed-mps</p> <p>drone/added-mps</p> </sum>
          </product>
        </function>
        <output>fcs/throttle-pos-norm</output>
      </fcs_function>
    </channel>
  </flight_control>

  <aerodynamics file="aerodynamics"/>
</fdm_config>
