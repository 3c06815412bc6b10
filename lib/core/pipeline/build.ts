import { type Awaitable, isThenable, startTimer } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { RequestContext } from "../request/context.ts";
import type { Middleware } from "../request/types.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import type { Failures } from "./failure.ts";
import { handlerRun, type Responder, type Run } from "./handler.ts";
import type { MiddlewareHook } from "./hooks.ts";
import type { PendingWork } from "./pending-work.ts";
import { APP_STAGES, ROUTE_STAGES, type Stage } from "./stages.ts";
import { acceptStep, accessStep, authStep, type Step, validationStep } from "./steps.ts";

/** Wraps the rest of a pipeline in one more piece. */
type Layer = (inner: Run) => Run;

/** Builds pipelines out of only the pieces that a route needs. */
export class PipelineBuilder {
  readonly #middleware: readonly MiddlewareHook[];
  readonly #failures: Failures;
  readonly #pending: PendingWork;
  /** The runs that already do what `#settled` would add. */
  readonly #settling = new Set<Run>();

  /** `middleware` is the app's, less what cannot apply to the route's paths. */
  constructor(middleware: readonly MiddlewareHook[], failures: Failures, pending: PendingWork) {
    this.#pending = pending;
    this.#middleware = middleware;
    this.#failures = failures;
  }

  /** The pipeline of a request that is answered without a route. */
  unrouted(answer: Run): Run {
    return this.#compose(this.#appLayers(), answer);
  }

  /** The pipeline of a route. */
  routed(route: DeclaredRoute, respond: Responder): Run {
    const { timeout, middleware } = route.scope;
    const validate = validationStep(route);
    const layerOf = (step?: Step) => step && ((inner: Run) => withStep(step, inner));
    const work: Partial<Record<Stage, Layer>> = {
      auth: layerOf(authStep(route)),
      access: layerOf(accessStep(route)),
      body: route.validators.body && withBody,
      validation: layerOf(validate && ((c) => validate(c.input))),
      handler: layerOf(acceptStep(route)),
    };
    const layers = this.#appLayers();
    if (timeout !== Infinity) layers.push((inner) => withTimeout(timeout, this.#pending, inner));
    for (const stage of ROUTE_STAGES) {
      layers.push(...this.#layersOf(stage));
      const own = work[stage];
      const isReplaced = this.#middleware.some((hook) => hook.stage === stage && hook.replace);
      if (own && !isReplaced) layers.push(own);
      // After auth, so that middleware which answers by itself, such as a cache, is protected too.
      if (stage === "access") layers.push(...middleware.map((run) => this.#layerOf(run)));
    }
    return this.#compose(layers, handlerRun(route, respond));
  }

  /** Whether a route's pipeline has nothing in it that needs a context. */
  isBare({ scope }: DeclaredRoute): boolean {
    return this.#middleware.length === 0 && scope.middleware.length === 0 &&
      scope.auth === undefined && scope.timeout === Infinity;
  }

  #appLayers(): Layer[] {
    return APP_STAGES.flatMap((stage) => this.#layersOf(stage));
  }

  #layersOf(stage: Stage): Layer[] {
    return this.#middleware.filter((hook) => hook.stage === stage).map(({ run, filter }) => {
      const layer = this.#layerOf(run);
      if (!filter) return layer;
      return (inner) => {
        const wrapped = layer(inner);
        return (c) => filter.matches(c.arrival.path) ? wrapped(c) : inner(c);
      };
    });
  }

  #layerOf(middleware: Middleware): Layer {
    return (inner) => this.#noteSettling(this.#withMiddleware(middleware, this.#settled(inner)));
  }

  #compose(layers: readonly Layer[], last: Run): Run {
    return this.#settled(layers.reduceRight((inner, layer) => layer(inner), last));
  }

  #noteSettling(run: Run): Run {
    this.#settling.add(run);
    return run;
  }

  /** As in Hono, an error becomes the response where it is thrown, so middleware sees it too. */
  #settled(run: Run): Run {
    if (this.#settling.has(run)) return run;
    const failures = this.#failures;
    return (c) => {
      try {
        const result = run(c);
        if (!(result instanceof Promise)) return c.settle(result);
        return result.then((response) => c.settle(response), (error) => failures.answer(c, error));
      } catch (error) {
        return failures.answer(c, error);
      }
    };
  }

  /** `inner` never throws or rejects. Each async function here would cost every request a promise. */
  #withMiddleware(middleware: Middleware, inner: Run): Run {
    const failures = this.#failures;

    function finish(c: RequestContext, returned: unknown, rest?: Awaitable<Response>) {
      // It may have changed the response unseen, through the value of next().
      c.knownHeaders = undefined;
      try {
        const response = returned instanceof Response ? returned : c.settled;
        if (response) return c.settle(response);
        // Middleware that forgot to await next() still gets its answer.
        if (rest) return rest;
        throw new Error("Middleware returned no Response and did not call next()");
      } catch (error) {
        return failures.answer(c, error);
      }
    }

    return (c) => {
      let rest: Awaitable<Response> | undefined;
      let passed: Promise<unknown> | undefined;
      const next = () => {
        if (passed) return Promise.reject(new Error("Middleware called next() twice"));
        rest = inner(c);
        passed = Promise.resolve(rest);
        // Its value is of no use to middleware, but taking it away would cost a promise too.
        return passed as Promise<void>;
      };
      try {
        c.checkInTime();
        const result = middleware(c.public, next);
        // After `return next()` there is nothing left to do, and so nothing to wait for.
        if (rest && result === passed) return rest;
        if (!isThenable(result)) return finish(c, result, rest);
        return Promise.resolve(result).then(
          (returned) => finish(c, returned, rest),
          (error) => failures.answer(c, error),
        );
      } catch (error) {
        return failures.answer(c, error);
      }
    };
  }
}

function withStep(step: Step, inner: Run): Run {
  const goOnLater = (c: RequestContext, result: Promise<Response | void>) =>
    result.then((halt) => halt ?? inner(c));
  return (c) => {
    const result = step(c);
    return result instanceof Promise ? goOnLater(c, result) : result ?? inner(c);
  };
}

function withBody(inner: Run): Run {
  const goOn = withStep((c) => c.input.takeBody(), inner);
  return (c) => c.input.reader(c.raw).begin(() => goOn(c));
}

function withTimeout(timeout: number, pending: PendingWork, inner: Run): Run {
  return (c: RequestContext) => {
    const result = inner(c);
    if (!(result instanceof Promise)) return result;
    return new Promise((resolve, reject) => {
      const timer = startTimer(() => {
        const detail = `The request was not answered within ${timeout} ms`;
        const error = new HttpError(503, detail, { code: "handler_timeout" });
        c.timeOut(error);
        reject(error);
      }, timeout);
      // Stopping the app waits for the work too, not only for its answer.
      pending.begin();
      result.then(resolve, reject).finally(() => pending.endWith(clearTimeout(timer)));
    });
  };
}
