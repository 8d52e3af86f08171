import { pulumiFolder } from "./locate";

pulumiFolder().then(console.log, (error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
