name: ftd-never
description: Two steps to RADIUS-only login
runtime: nodejs
main: index.ts
