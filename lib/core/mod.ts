/**
 * The app: routes, the pipeline, endpoints, config and lifecycle.
 * @module
 */
export type { App, AppRequestInit, ListenOptions } from "./app.ts";
export type * from "./config/options.ts";
export type { BannerColor, BannerOptions, BannerSection } from "./config/banner.ts";
export { assembleApp, createApp, serverOf } from "./create-app.ts";
export type {
  AppStatus,
  LifecycleDetails,
  LifecycleEvent,
  LifecycleHook,
  LifecycleHookOptions,
} from "./lifecycle.ts";
export type {
  AddedMiddleware,
  AfterOptions,
  MiddlewareEffects,
  UseOptions,
} from "./pipeline/hooks.ts";
export {
  type Figure,
  type FigureOffer,
  figureOffersOf,
  type FigureSource,
  offerFigures,
} from "./pipeline/figures.ts";
export { creationTimeOf, observeRequests } from "./pipeline/observers.ts";
export { isSuspended, type Pausable, pauseWithApp } from "./pausing.ts";
export type { Stage } from "./pipeline/stages.ts";
export type {
  ClientCertificate,
  Context,
  Endware,
  ErrorHandler,
  Input,
  InputTypes,
  Middleware,
  PlannedError,
  RedirectTarget,
  RequestOutcome,
  SendOptions,
} from "./request/types.ts";
export type {
  AccessRule,
  AuthMethod,
  CredentialDescription,
  DuplicatePolicy,
  FormatOptions,
  GroupOptions,
  MediaTypeName,
  Route,
  RouteOptions,
} from "./routing/options.ts";
export type * from "./routing/description.ts";
export { queryStyleOf } from "./routing/query-styles.ts";
export {
  appOf,
  type LoadRoutesOptions,
  type RouteDeclarer,
  type Router,
  settingOf,
} from "./routing/router.ts";
export { authMethodsOf, credentialsOf } from "./routing/credentials.ts";
export { type Deferral, deferralsOf, type Waiter } from "./routing/deferral.ts";
export type { Availability, DisableOptions } from "./serving/availability.ts";
export { Handover } from "./serving/handover.ts";
export { createLineage, type Lineage, nextLineage } from "./serving/lineage.ts";
export { listenForSignals, watchProcess } from "./serving/process.ts";
export type { Supervision } from "./serving/supervision.ts";
export type { AppAnnouncement, ObservedApp } from "./tooling.ts";
export { VERSION } from "./version.ts";
export type { Endpoint, EndpointOptions } from "./serving/endpoint.ts";
export type { CertificateSource, TlsClientCertificateOptions, TlsOptions } from "./tls/options.ts";
export { favicon } from "./site/favicon.ts";
export type * from "./site/options.ts";
export type {
  Checked,
  Extended,
  Handler,
  InheritedTypes,
  Open,
  RouteHandler,
  UserOf,
} from "./routing/inference.ts";
export { ROUTE_KEYS } from "./routing/declared-route.ts";
export { type BasePathOptions, underBase } from "./routing/base-path.ts";
export {
  knownHeadersOf,
  lastBeforeSend,
  offerSessionWatch,
  rawRequestOf,
  type SessionWatcher,
  sessionWatchesOf,
} from "./request/internals.ts";
export type { HeaderList } from "./request/known-headers.ts";
export { sendText } from "./request/send.ts";
export { clientTargetOf, ownTargetOf } from "./request/base-path.ts";
export { joinPaths } from "./routing/path.ts";
export { parsePattern } from "./routing/pattern.ts";
export {
  explodedFields,
  fillPath,
  pathFault,
  type PathVariable,
  pathVariables,
  type QueryField,
  queryFields,
  toSearch,
} from "./routing/target.ts";
export { PathFilter } from "./routing/tree.ts";
export {
  type DeclaredEndpoint,
  hostOf,
  IPV6_TWINS,
  isEveryAddress,
  resolveEndpoints,
} from "./serving/endpoint.ts";
export { bannerOf } from "./serving/banner.ts";
export { bindError } from "./serving/socket.ts";
export { ClientTrust, describeCertificate } from "./tls/client-trust.ts";
export { type Credentials, whyNotCurrent } from "./tls/credentials.ts";
export { CertificateKeeper } from "./tls/keeper.ts";
export { readPfx } from "./tls/pfx.ts";
export type { TlsSettings } from "./tls/options.ts";
export { checkHostAndOrigin, type KnownSites, readKnownSites } from "./request/rebinding.ts";
export { flushLogs } from "./pipeline/observers.ts";
