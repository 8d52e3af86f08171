name: ftd-external-aaa
description: The whole procedure in one component
runtime: nodejs
main: index.ts
