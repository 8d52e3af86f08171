import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { buildFromSource, writeHelpers } from "./source-build";

/** The last release that supports Node 20. */
const VERSION = "3.248.0";
const DOWNLOAD_SECONDS = 60;

/** The folder of a working Pulumi CLI: on PATH, else cached, else downloaded, else built. */
export async function pulumiFolder(env: NodeJS.ProcessEnv = process.env): Promise<string> {
  const onPath = (env.PATH ?? "").split(path.delimiter).find((folder) => folder && works(folder));
  if (onPath) return path.resolve(onPath);

  const cache = path.join(env.XDG_CACHE_HOME || path.join(os.homedir(), ".cache"), "pulumi-ftd-aaa");
  const release = path.join(cache, `release-${VERSION}`);
  const built = path.join(cache, `source-${VERSION}`);
  if (works(release)) return release;
  if (!works(built)) {
    if (env.PULUMI_FROM !== "source") {
      try {
        return await fill(release, download);
      } catch (error) {
        console.error(`The download failed: ${(error as Error).message}`);
      }
    }
    await fill(built, async (scratch) => buildFromSource(VERSION, scratch, env));
  }
  writeHelpers(built);
  return built;
}

function works(folder: string): boolean {
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  return spawnSync(path.join(folder, "pulumi"), ["version"], { env }).status === 0;
}

/** Works in a scratch folder and renames last, so that an interrupted run leaves nothing that looks finished. */
async function fill(target: string, make: (scratch: string) => Promise<string>): Promise<string> {
  fs.mkdirSync(path.dirname(target), { recursive: true });
  const scratch = fs.mkdtempSync(`${target}.partial-`);
  try {
    const made = await make(scratch);
    if (!works(made)) throw new Error("The Pulumi CLI that was just installed does not run.");
    if (!works(target)) {
      fs.rmSync(target, { recursive: true, force: true });
      fs.renameSync(made, target);
    }
    return target;
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

async function download(scratch: string): Promise<string> {
  const archive = `pulumi-v${VERSION}-${process.platform}-${process.arch}.tar.gz`;
  console.error(`Downloading ${archive}...`);
  const reply = await fetch(`https://get.pulumi.com/releases/sdk/${archive}`, {
    signal: AbortSignal.timeout(DOWNLOAD_SECONDS * 1000),
  });
  if (!reply.ok) throw new Error(`HTTP ${reply.status}`);
  fs.writeFileSync(path.join(scratch, archive), Buffer.from(await reply.arrayBuffer()));
  if (spawnSync("tar", ["-xzf", archive], { cwd: scratch }).status !== 0) throw new Error("tar could not unpack it");
  return path.join(scratch, "pulumi");
}
