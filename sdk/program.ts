// So that the provider can refuse before the first write, each resource carries what the program has said of the
// others by the end of the current tick.
import * as pulumi from "@pulumi/pulumi";
import { setImmediate } from "node:timers/promises";
import { type Declaration, type Forecast, type Outlook, outlookOf } from "./plan";
import { valueIfKnown } from "./pulumi-internals";
import { TYPE_PREFIX } from "./stub";
import { Survey } from "./survey";
import { transformsSoFar } from "./transform-hooks";

const programs = new WeakMap<object, Program>();

/** The resources of this package in one run of a program. */
export class Program {
  private readonly declared = new Map<pulumi.Resource, Declaration>();
  private readonly survey = new Survey(this.declared);
  private forecasts?: Promise<Map<Declaration, Forecast>>;
  private refusal?: string;

  static current(): Program {
    // Under mocks there is no stack resource, and each setMocks begins a run.
    const run = pulumi.runtime.getStackResource() ?? pulumi.runtime.getMonitor() ?? programs;
    const program = programs.get(run) ?? new Program();
    programs.set(run, program);
    return program;
  }

  /** The error to throw. Pulumi would still create the resources before this one, so they carry the reason too. */
  static stop(reason: string): Error {
    Program.current().refusal ??= `The program has stopped, so nothing is written. ${reason}`;
    return new pulumi.RunError(reason);
  }

  add(resource: pulumi.Resource, subject: string, declaration: Declaration): Promise<Outlook> {
    if (declaration.opts.id === undefined && this.survey.named(declaration.names).some(hasOtherProvider(declaration))) {
      throw Program.stop(
        `${subject} cannot take another provider option than the resources that it names. Each provider is a ` +
          "process with a login of its own, so give all resources of one firewall the same.",
      );
    }
    this.declared.set(resource, declaration);
    return this.outlookOf(declaration);
  }

  /** All that are declared in one tick share one look at the program. */
  private async outlookOf(declaration: Declaration): Promise<Outlook> {
    const isConcerned = declaration.isObject || declaration.kind === "deploy";
    const forecast = isConcerned ? (await this.nextSurvey()).get(declaration) : undefined;
    if (forecast?.deploys.some(({ deploy }) => deploy.opts.parent)) {
      // A component registers its transforms once its own parent exists.
      await valueIfKnown((declaration.opts.parent ?? pulumi.runtime.getStackResource())?.urn);
      await setImmediate();
    }
    const transforms = await transformsSoFar();
    return { accounts: [], ...(forecast && outlookOf(forecast, transforms)), refusal: this.refusal };
  }

  private nextSurvey(): Promise<Map<Declaration, Forecast>> {
    return (this.forecasts ??= setImmediate().then(() => {
      this.forecasts = undefined;
      return this.survey.forecasts();
    }));
  }
}

function hasOtherProvider(own: Declaration): (other: Declaration) => boolean {
  const providerOf = ({ opts }: Declaration): unknown =>
    opts.provider ?? opts.parent?.getProvider(`${TYPE_PREFIX}Deploy`);
  return (other) => other.opts.id === undefined && providerOf(other) !== providerOf(own);
}
