import {
  type DeviceArgument,
  resolveAddresses,
  resolveTrust,
  UnreachableError,
} from "../../../provider/doors/firewall";
import { printable } from "../../../provider/doors/records";
import { type Certificate, readCertificate } from "../../survey/certificate";
import {
  type Configuration,
  type Group,
  readConfiguration,
  type Server,
  type Setting,
  type Shown,
} from "./configuration";
import { type ConnectionFlags, deviceFrom, ENVIRONMENT, withFirewall } from "../../survey/connection";
import { jsonText } from "../../output/old-json";
import { columns, paint } from "../../output/old-terminal";

export interface InspectOptions extends ConnectionFlags {
  format: "table" | "json";
}

type Judged = Certificate & { trusted: boolean };

export async function inspect({ format, ...flags }: InspectOptions): Promise<void> {
  const device = deviceFrom(flags);
  const certificates: Judged[] = [];
  let configuration: Configuration | undefined;
  try {
    for await (const certificate of certificatesOf(device)) {
      certificates.push(certificate);
      if (format === "table") showCertificate(certificate);
    }
    if (certificates.some(({ trusted }) => !trusted)) {
      console.error(
        "No password was sent. If the firewall itself shows the same fingerprint, set FTD_FINGERPRINT to it, set " +
          "FTD_PASSWORD, and run this again.",
      );
    } else if (!process.env.FTD_PASSWORD) console.error("Set FTD_PASSWORD to see the configuration too.");
    else configuration = await withFirewall(device, readConfiguration);
    if (configuration && format === "table") showConfiguration(configuration);
  } finally {
    // A certificate that does not fit the pin is an error, and is still what the reader needs to see.
    if (format === "json" && certificates.length > 0)
      process.stdout.write(jsonText({ certificates, ...configuration }));
  }
}

/** A pin or CA that was given and does not fit is an error, after its certificate has been yielded. */
async function* certificatesOf(device: DeviceArgument): AsyncGenerator<Judged> {
  const addresses = resolveAddresses(device, ENVIRONMENT);
  const { pins, ca } = resolveTrust(device, ENVIRONMENT);
  let unreachable = 0;
  for (const address of addresses) {
    try {
      const { certificate, distrust } = await readCertificate(address, device);
      yield { ...certificate, trusted: !distrust };
      if (distrust && (pins || ca)) throw distrust;
    } catch (error) {
      // One unit of a pair may be down.
      if (!(error instanceof UnreachableError) || ++unreachable === addresses.length) throw error;
      console.error(`warning: ${error.message}`);
    }
  }
}

function section(title: string, rows: unknown[][]): void {
  const cells = rows.map((row) => ["", ...row.map((cell) => printable(String(cell)))]);
  console.log(`${paint("bold", title)}\n${columns(cells.length > 0 ? cells : [["", "none"]])}\n`);
}

function showCertificate({ address, subject, issuer, names, validFrom, validTo, fingerprint }: Certificate): void {
  section(`Certificate of ${address}`, [
    ["Subject", subject],
    ["Issuer", issuer],
    ["Names", names ?? "none"],
    ["Valid", `${validFrom} to ${validTo}`],
    ["SHA-256", fingerprint],
  ]);
}

/** A row of an object's live values, and below it a row of those that are staged. */
function rowsOf<Values>(name: string, object: Shown<Values>, cells: (values: Values) => string[]): string[][] {
  const { pending, staged } = object;
  if (staged)
    return [
      [name, ...cells(object)],
      ["", ...cells(staged), "(staged, not live)"],
    ];
  const remarks = { create: ["(staged, not live)"], delete: ["(live; its delete is staged)"], update: [] };
  return [[name, ...cells(object), ...(pending ? remarks[pending] : [])]];
}

function known(value: string | number | null | undefined): string {
  return String(value ?? "not known");
}

function showConfiguration(configuration: Configuration): void {
  const { device, settings, groups, servers, externalUsers, pendingChanges, notChecked } = configuration;
  section(
    `Device ${device.address}`,
    Object.entries({ Version: device.version, Model: device.model, Serial: device.serialNumber, HA: device.haState }),
  );
  if (notChecked) console.log(`${notChecked}\n`);
  section(
    "AAA settings",
    settings.flatMap((setting) =>
      rowsOf<Setting>(setting.protocol, setting, (it) => [known(it.source), `useLocal ${known(it.useLocal)}`]),
    ),
  );
  section(
    "RADIUS groups",
    groups.flatMap((group) =>
      rowsOf<Group>(group.name, group, (it) => [
        `servers ${known(it.servers?.join(", ")) || "none"}`,
        `maxFailedAttempts ${known(it.maxFailedAttempts)}`,
        `deadTime ${known(it.deadTime)}`,
      ]),
    ),
  );
  section(
    "RADIUS servers",
    servers.flatMap((server) =>
      rowsOf<Server>(server.name, server, (it) => [
        known(it.host),
        `port ${known(it.port)}`,
        `timeout ${known(it.timeout)}`,
      ]),
    ),
  );
  section(
    "External users",
    externalUsers.map(({ username, role, source }) => [username, role, source]),
  );
  const pending = pendingChanges.map(({ type, name }) => [type, name]);
  section("Pending changes", pending.length === 0 && notChecked ? [["none seen"]] : pending);
}
