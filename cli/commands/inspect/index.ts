// `ftd-aaa inspect`: shows a firewall's certificates and, after a login, its RADIUS setup.
import { type DeviceArgument, resolveAddresses, resolveTrust } from "../../../provider/doors/firewall";
import { printable } from "../../../provider/doors/records";
import { type Certificate, isPresented, isTolerated, readCertificates, type Shown } from "../../survey/certificate";
import {
  type Configuration,
  type Group,
  readConfiguration,
  type Server,
  type Setting,
  type LiveAndStaged,
} from "./configuration";
import { type ConnectionFlags, deviceFrom, ENVIRONMENT, withFirewall } from "../../survey/connection";
import { type Block, facts, paragraph, section, table } from "../../output/document";
import { print } from "../../output/print";
import { say, warn } from "../../output/terminal";
import { mapStrings } from "../../project/json-values";

export interface InspectOptions extends ConnectionFlags {
  format: "table" | "json";
}

interface Found {
  certificates: (Certificate & { trusted: boolean })[];
  configuration?: Configuration;
}

const NOT_TRUSTED =
  "No password was sent. If the firewall itself shows the same fingerprint, set FTD_FINGERPRINT to it, set " +
  "FTD_PASSWORD, and run this again.";

export async function inspect({ format, ...flags }: InspectOptions): Promise<void> {
  const device = deviceFrom(flags);
  const units = await readCertificates(resolveAddresses(device, ENVIRONMENT), device);
  const certificates = units.filter(isPresented).map((it) => ({ ...it.certificate, trusted: !it.distrust }));
  let configuration: Configuration | undefined;
  let advice: string | undefined;
  try {
    requireSound(units, device);
    if (certificates.some(({ trusted }) => !trusted)) advice = NOT_TRUSTED;
    else if (!process.env.FTD_PASSWORD) advice = "Set FTD_PASSWORD to see the configuration too.";
    else configuration = await withFirewall(device, readConfiguration);
  } finally {
    // A certificate that does not fit the pin is an error, and is still what the reader needs to see.
    if (certificates.length > 0) printFound(format, mapStrings({ certificates, configuration }, printable));
  }
  if (advice) say(`\n${advice}`);
}

function printFound(format: InspectOptions["format"], { certificates, configuration }: Found): void {
  const blocks = [
    ...certificates.map(certificateSection),
    ...(configuration ? configurationSections(configuration) : []),
  ];
  print(format, { json: () => ({ certificates, ...configuration }), document: () => ({ title: "Firewall", blocks }) });
}

/** A pin or CA that was given and does not fit is an error. */
function requireSound(units: Shown[], device: DeviceArgument): void {
  const { pins, ca } = resolveTrust(device, ENVIRONMENT);
  for (const unit of units) {
    if (isPresented(unit)) {
      if (unit.distrust && (pins || ca)) throw unit.distrust;
    } else if (isTolerated(unit, units)) warn(unit.message);
    else throw unit;
  }
}

function certificateSection({ address, subject, issuer, names, validFrom, validTo, fingerprint }: Certificate): Block {
  const rows = { Subject: subject, Issuer: issuer, Names: names ?? "none", Valid: `${validFrom} to ${validTo}` };
  return section(["Certificate of ", { data: address }], facts([...Object.entries(rows), ["SHA-256", fingerprint]]));
}

function tableSection(title: string, headings: string[], rows: string[][], ifEmpty = "none"): Block {
  return section(title, rows.length > 0 ? table(headings, rows) : paragraph(ifEmpty));
}

/** A row of each object's live values, and below it a row of those that are staged. */
function objectSection<Values>(
  title: string,
  objects: (LiveAndStaged<Values> & { name: string })[],
  columns: Record<string, (values: Values) => string | number | null>,
): Block {
  const cells = (values: Values): string[] => Object.values(columns).map((of) => String(of(values) ?? "not known"));
  const remarks = { create: "(staged, not live)", delete: "(live; its delete is staged)", update: "" };
  const rows = objects.flatMap((object) => [
    [object.name, ...cells(object), object.pending ? remarks[object.pending] : ""],
    ...(object.staged ? [["", ...cells(object.staged), remarks.create]] : []),
  ]);
  return tableSection(title, ["Name", ...Object.keys(columns), ""], rows);
}

function configurationSections(configuration: Configuration): Block[] {
  const { device, groups, servers, externalUsers, pendingChanges, notChecked } = configuration;
  const about = { Version: device.version, Model: device.model, Serial: device.serialNumber, HA: device.haState };
  const settings = configuration.settings.map((setting) => ({ ...setting, name: setting.protocol }));
  const users = externalUsers.map(({ username, role, source }) => [username, role, source]);
  const pending = pendingChanges.map(({ type, name }) => [type, name]);
  return [
    section(["Device ", { data: device.address }], facts(Object.entries(about))),
    paragraph(notChecked ?? ""),
    objectSection<Setting>("AAA settings", settings, { source: (it) => it.source, useLocal: (it) => it.useLocal }),
    objectSection<Group>("RADIUS groups", groups, {
      servers: (it) => it.servers && (it.servers.join(", ") || "none"),
      maxFailedAttempts: (it) => it.maxFailedAttempts,
      deadTime: (it) => it.deadTime,
    }),
    objectSection<Server>("RADIUS servers", servers, {
      host: (it) => it.host,
      port: (it) => it.port,
      timeout: (it) => it.timeout,
    }),
    tableSection("External users", ["Name", "Role", "Source"], users),
    tableSection("Pending changes", ["Type", "Name"], pending, notChecked ? "none seen" : "none"),
  ];
}
