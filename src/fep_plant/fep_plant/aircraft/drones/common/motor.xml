<?xml version="1.0"?>
<!-- With a direct thruster, this makes fcs/throttle-pos-norm the thrust in newtons. -->
<electric_engine name="motor">
  <power unit="WATTS">0.3048</power>
</electric_engine>
