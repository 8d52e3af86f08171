name: ftd-fleet
description: One stack for each firewall
runtime: nodejs
main: index.ts
