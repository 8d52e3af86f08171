// Stands in for a release's pulumi-resource-pulumi-nodejs. It is copied beside the CLI, so it imports only Node.
import { createRequire } from "node:module";

createRequire(`${process.cwd()}/`)("@pulumi/pulumi/cmd/dynamic-provider");
