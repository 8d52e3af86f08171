// Builds HTML in which text cannot become markup: whatever is put into a template is escaped, unless a template made it.

export class Markup {
  constructor(readonly source: string) {}
}

type Part = string | number | Markup | Part[];

function sourceOf(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(sourceOf).join("");
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A tag for template literals. It drops the indentation of the template's lines. */
export function html(template: TemplateStringsArray, ...parts: Part[]): Markup {
  const pieces = template.map((piece, index) => piece.replace(/\n\s+/g, "\n") + sourceOf(parts[index] ?? ""));
  return new Markup(pieces.join(""));
}
