// The local admin's change of its password: a PUT of its User object. Most of how that goes is a switch.
import type { Author } from "./audit-log";
import type { Device } from "./device";
import { staleVersion } from "./edits";
import { ADMIN_ID, type Entity, newVersion } from "./entities";
import { general, invalid } from "./replies";

export function changePassword(device: Device, user: Entity, body: unknown, author: Author): Entity {
  const { behaviour, configuration } = device;
  const { version, password, newPassword } = (body ?? {}) as Partial<Entity>;
  const refusal = (text: string, field: string): Error =>
    invalid("invalidValue", text, field, behaviour.adminPasswordRefusalStatus);
  if (user.id !== ADMIN_ID) throw general(422, "The simulator can change only the User object of admin");
  if (author.userName !== "admin" && !behaviour.adminPasswordSetByOthers) throw general(403, "Access is denied");
  if (version !== user.version) throw staleVersion(device);
  if (password !== device.password) throw refusal("The current password is wrong", "password");
  if (typeof newPassword !== "string" || newPassword.length < behaviour.adminPasswordMinLength) {
    throw refusal(`The new password must have at least ${behaviour.adminPasswordMinLength} characters`, "newPassword");
  }

  const changed = { ...user, password: newPassword, version: newVersion() };
  configuration.staged.set(user.id, changed);
  device.audit.noteEdit("update", changed, author);
  if (behaviour.adminPasswordTakesEffect === "save") device.takePassword(newPassword);
  return changed;
}
