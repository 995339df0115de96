<?xml version="1.0"?>
<!--
  The Aerosonde, with an inverted V-tail. It leaves from a catapult, and lands on its belly.

  Published: the mass, the inertia, the geometry, the coefficients, the motor and the propeller of
  R. Beard and T. McLain, Small Unmanned Aircraft (github.com/byu-magicc/mavsim_public).
  Assumed: the stall (the published 0.47 rad lies beyond the elevator), the travels, the lags of servos
  and motor, the drag of a windmilling propeller, and the skids. The propeller's torque is left out.
-->
<fdm_config name="Aerosonde" version="2.0" release="PRODUCTION">
  <metrics>
    <wingarea unit="M2">0.55</wingarea>
    <wingspan unit="M">2.8956</wingspan>
    <chord unit="M">0.18994</chord>
    <location name="AERORP" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </metrics>

  <mass_balance negated_crossproduct_inertia="false">
    <ixx unit="KG*M2">0.8244</ixx>
    <iyy unit="KG*M2">1.135</iyy>
    <izz unit="KG*M2">1.759</izz>
    <ixz unit="KG*M2">0.1204</ixz>
    <emptywt unit="KG">11</emptywt>
    <location name="CG" unit="M"> <x>0</x> <y>0</y> <z>0</z> </location>
  </mass_balance>

  <ground_reactions>
    <contact type="STRUCTURE" name="nose">
      <location unit="M"> <x>-0.5</x> <y>0</y> <z>-0.17</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">5000</spring_coeff> <damping_coeff unit="N/M/SEC">130</damping_coeff>
    </contact>
    <contact type="STRUCTURE" name="left">
      <location unit="M"> <x>0.25</x> <y>-0.4</y> <z>-0.15</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">5000</spring_coeff> <damping_coeff unit="N/M/SEC">130</damping_coeff>
    </contact>
    <contact type="STRUCTURE" name="right">
      <location unit="M"> <x>0.25</x> <y>0.4</y> <z>-0.15</z> </location>
      <static_friction>0.5</static_friction> <dynamic_friction>0.4</dynamic_friction>
      <spring_coeff unit="N/M">5000</spring_coeff> <damping_coeff unit="N/M/SEC">130</damping_coeff>
    </contact>
  </ground_reactions>

  <propulsion>
    <engine file="motor">
      <thruster file="direct"> <location unit="M"> <x>0</x> <y>0</y> <z>0</z> </location> </thruster>
    </engine>
  </propulsion>

  <flight_control name="controls">
    <property value="200">fep/elevator-rate-dps</property>
    <property value="0.2">fep/thrust-lag-s</property>
    <property value="50">fep/vtail/travel-deg</property>
    <property value="20">fep/vtail/lateral-deg</property>

    <property value="0.27">drone/stall-rad</property>

    <property value="0.23">drone/lift-0</property>
    <property value="5.61">drone/lift-alpha</property>
    <property value="7.95">drone/lift-q</property>
    <property value="0.13">drone/lift-elevator</property>

    <property value="0.043">drone/drag-0</property>
    <property value="0.0232">drone/drag-induced</property>
    <property value="0">drone/drag-alpha</property>
    <property value="0">drone/drag-alpha2</property>
    <property value="0">drone/drag-beta2</property>
    <property value="0.0135">drone/drag-elevator2</property>

    <property value="0.0135">drone/pitch-0</property>
    <property value="-2.74">drone/pitch-alpha</property>
    <property value="-38.21">drone/pitch-q</property>
    <property value="-0.99">drone/pitch-elevator</property>

    <property value="-0.98">drone/side-beta</property>
    <property value="0">drone/side-p</property>
    <property value="0">drone/side-r</property>
    <property value="0.075">drone/side-aileron</property>
    <property value="0.19">drone/side-rudder</property>

    <property value="-0.13">drone/roll-beta</property>
    <property value="-0.51">drone/roll-p</property>
    <property value="0.25">drone/roll-r</property>
    <property value="0.17">drone/roll-aileron</property>
    <property value="0.0024">drone/roll-rudder</property>

    <property value="0.073">drone/yaw-beta</property>
    <property value="0.069">drone/yaw-p</property>
    <property value="-0.095">drone/yaw-r</property>
    <property value="-0.011">drone/yaw-aileron</property>
    <property value="-0.069">drone/yaw-rudder</property>

    <channel name="surfaces">
      <pure_gain name="drone/elevator-servo-rad">
        <input>fcs/elevator-cmd-norm</input> <gain>0.69813</gain> <output>fcs/elevator-pos-rad</output>
      </pure_gain>
      <pure_gain name="drone/aileron-cmd-rad">
        <input>fcs/aileron-cmd-norm</input> <gain>0.34907</gain>
      </pure_gain>
      <actuator name="drone/aileron-servo-rad">
        <input>drone/aileron-cmd-rad</input> <lag>20</lag> <rate_limit>3.49066</rate_limit>
      </actuator>
      <pure_gain name="drone/rudder-cmd-rad">
        <input>fcs/rudder-cmd-norm</input> <gain>0.34907</gain>
      </pure_gain>
      <actuator name="drone/rudder-servo-rad">
        <input>drone/rudder-cmd-rad</input> <lag>20</lag> <rate_limit>3.49066</rate_limit>
      </actuator>
      <!-- Two surfaces do the work of the elevator and the rudder, and each has its own stops. -->
      <summer name="drone/left-rad">
        <input>fcs/elevator-pos-rad</input> <input>drone/rudder-servo-rad</input>
        <clipto> <min>-0.87266</min> <max>0.87266</max> </clipto>
      </summer>
      <summer name="drone/right-rad">
        <input>fcs/elevator-pos-rad</input> <input>-drone/rudder-servo-rad</input>
        <clipto> <min>-0.87266</min> <max>0.87266</max> </clipto>
      </summer>
      <fcs_function name="drone/elevator-rad">
        <function> <avg> <p>drone/left-rad</p> <p>drone/right-rad</p> </avg> </function>
      </fcs_function>
      <fcs_function name="drone/rudder-rad">
        <function> <avg> <p>drone/left-rad</p> <p>-drone/right-rad</p> </avg> </function>
      </fcs_function>
      <pure_gain name="drone/aileron-rad"> <input>drone/aileron-servo-rad</input> <gain>1</gain> </pure_gain>
    </channel>

    <channel name="thrust">
      <actuator name="drone/throttle"> <input>fcs/throttle-cmd-norm</input> <lag>5</lag> </actuator>
      <pure_gain name="drone/airspeed-mps"> <input>velocities/vt-fps</input> <gain>0.3048</gain> </pure_gain>
      <pure_gain name="drone/density-kgm3">
        <input>atmosphere/rho-slugs_ft3</input> <gain>515.379</gain>
      </pure_gain>
      <!--
        A 145 Kv motor (0.042 ohm, 1.5 A at no load, up to 44.4 V) turns a propeller of D = 0.508 m.
        Their torques balance where a*u^2 + b*u + c = 0, for u = D * revolutions per second.
      -->
      <pure_gain name="drone/torque-a"> <input>drone/density-kgm3</input> <gain>0.00068563</gain> </pure_gain>
      <fcs_function name="drone/torque-b">
        <function>
          <sum>
            <product> <v>0.00065155</v> <p>drone/density-kgm3</p> <p>drone/airspeed-mps</p> </product>
            <v>1.2772</v>
          </sum>
        </function>
      </fcs_function>
      <fcs_function name="drone/torque-c">
        <function>
          <sum>
            <product> <v>-0.0021814</v> <p>drone/density-kgm3</p> <p>drone/airspeed-mps</p> <p>drone/airspeed-mps</p> </product>
            <product> <v>-69.62</v> <p>drone/throttle</p> </product>
            <v>0.09879</v>
          </sum>
        </function>
      </fcs_function>
      <fcs_function name="drone/propeller-mps">
        <function>
          <quotient>
            <difference>
              <sqrt>
                <difference>
                  <product> <p>drone/torque-b</p> <p>drone/torque-b</p> </product>
                  <product> <v>4</v> <p>drone/torque-a</p> <p>drone/torque-c</p> </product>
                </difference>
              </sqrt>
              <p>drone/torque-b</p>
            </difference>
            <product> <v>2</v> <p>drone/torque-a</p> </product>
          </quotient>
        </function>
      </fcs_function>
      <fcs_function name="drone/thrust-n">
        <function>
          <max>
            <product>
              <p>drone/density-kgm3</p> <v>0.25806</v>
              <sum>
                <product> <v>0.09357</v> <p>drone/propeller-mps</p> <p>drone/propeller-mps</p> </product>
                <product> <v>-0.06044</v> <p>drone/propeller-mps</p> <p>drone/airspeed-mps</p> </product>
                <product> <v>-0.1079</v> <p>drone/airspeed-mps</p> <p>drone/airspeed-mps</p> </product>
              </sum>
            </product>
            <product> <v>-0.008</v> <p>drone/airspeed-mps</p> <p>drone/airspeed-mps</p> </product>
          </max>
        </function>
        <output>fcs/throttle-pos-norm</output>
      </fcs_function>
    </channel>
  </flight_control>

  <aerodynamics file="aerodynamics"/>
</fdm_config>
