"""The MQTT bridge: setpoints, plan and savings out, and readings in, in a topic tree per home."""
