name: ftd-quickstart
description: RADIUS login on one Cisco Secure Firewall Threat Defense
runtime: nodejs
main: examples/quickstart/index.ts
