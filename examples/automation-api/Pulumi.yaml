name: ftd-automation-api
description: A stack that a program applies and checks through the Automation API
runtime: nodejs
