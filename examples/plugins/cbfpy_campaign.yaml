# fep campaign cbfpy_campaign.yaml --plugin cbfpy_filter.py --out beside_ours
extends: benchmark
protections: [cbfpy, cbf, backup]
runs: 50
