name: ftd-fleet-in-one
description: Many firewalls in one stack
runtime: nodejs
main: index.ts
