rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 800000000
  files:
  - duration:
      nanoseconds: 800000000
    message_count: 582
    path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 582
  relative_file_paths:
  - bag_0.mcap
  ros_distro: ''
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /run/info
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/RunInfo
      type_description_hash: RIHS01_3b0466502f8c768873c677b7f1b0088acfa0d5e9e70168fe1aeaba32144c47c2
  - message_count: 41
    topic_metadata:
      name: /plant/truth
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/PlantTruth
      type_description_hash: RIHS01_9810e53a40bd40815bc82351f94673051113710a0352925805b125ee58da6622
  - message_count: 41
    topic_metadata:
      name: /plant/path_truth
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/PathTruth
      type_description_hash: RIHS01_3225d4d518ab0431efcdf61bcb939e1123c69ebd126116e8b3f7c370c967aae1
  - message_count: 41
    topic_metadata:
      name: /plant/ambient_truth
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/AmbientTruth
      type_description_hash: RIHS01_a7d9f8884ad46785e3fca6fb0330ae48a3bda5041910b5744b5f5cbba80fc90f
  - message_count: 41
    topic_metadata:
      name: /plant/navigation
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/Navigation
      type_description_hash: RIHS01_29481b597875feb98fcb03298dbca4fb5e59f4f2083ef0700eec13efdab46cc9
  - message_count: 41
    topic_metadata:
      name: /plant/imu
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 41
    topic_metadata:
      name: /plant/odometry
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 6
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  - message_count: 41
    topic_metadata:
      name: /plant/state
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/PlantState
      type_description_hash: RIHS01_08203c7cf6b5b754a58872548dd6cd1e282de4b102426e0c7cc21137a5c1b65c
  - message_count: 41
    topic_metadata:
      name: /controller/status
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/ControllerStatus
      type_description_hash: RIHS01_059e825e6bfe29dd68b5b98e594ad51af1288d34101d969285bc59c709ca75d8
  - message_count: 41
    topic_metadata:
      name: /controller/desired_controls
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/Controls
      type_description_hash: RIHS01_8ac156eed83b7c5f901106da4b0f57f1b13a0f5a768833cb5b8a0eed3d7d968a
  - message_count: 41
    topic_metadata:
      name: /controller/desired
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/DeflectionCommand
      type_description_hash: RIHS01_48f3f68a440da13b06378cf611278735a6085614d1c69650614f27ac6de6247e
  - message_count: 41
    topic_metadata:
      name: /safety_filter/status
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/FilterStatus
      type_description_hash: RIHS01_f3ea43257f9ca2934bff0c2d446e348b70aa6af84a9cf36e6e6809a8f8192757
  - message_count: 41
    topic_metadata:
      name: /safety_filter/estimate
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/Estimate
      type_description_hash: RIHS01_ed175dd2ae10961cb686a1628a1856ab33f94e61197b23ebdb0df3964b588df5
  - message_count: 41
    topic_metadata:
      name: /safety_filter/safe_controls
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/Controls
      type_description_hash: RIHS01_8ac156eed83b7c5f901106da4b0f57f1b13a0f5a768833cb5b8a0eed3d7d968a
  - message_count: 41
    topic_metadata:
      name: /safety_filter/safe
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/DeflectionCommand
      type_description_hash: RIHS01_48f3f68a440da13b06378cf611278735a6085614d1c69650614f27ac6de6247e
  - message_count: 1
    topic_metadata:
      name: /run/summary
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness_lease_duration:\n\
        \    sec: 9223372036\n    nsec: 854775807\n  liveliness: 1\n  avoid_ros_namespace_conventions:\
        \ false"
      serialization_format: cdr
      type: fep_msgs/msg/RunSummary
      type_description_hash: RIHS01_39282531e4b2f79a5fd588ffd26fc9c0ffb15894276548386e6b3d7330fb69fc
  version: 8
