import type { ReportFormat } from "../files";
import type { Report } from "../model";
import { asCsv } from "./csv";
import { asHtml } from "./html";
import { asJsonReport } from "./json";
import { asMarkdown } from "./markdown";
import { outlineOf } from "./outline";
import { asText } from "./text";

/** The whole text of a report, with its last line end. A table gets colours if `stream` is a terminal. */
export function formatReport(report: Report, format: ReportFormat, stream?: NodeJS.WriteStream): string {
  switch (format) {
    case "table":
      return asText(outlineOf(report), stream);
    case "markdown":
      return asMarkdown(outlineOf(report));
    case "html":
      return asHtml(outlineOf(report));
    case "csv":
      return asCsv(report);
    case "json":
      return asJsonReport(report);
  }
}
