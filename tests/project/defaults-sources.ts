/** Where the rows of a section of `docs/defaults.md` come from. */
export interface Sources {
  /** The starts of the paths, within `lib/`, of the files that declare its options. */
  readonly options: readonly string[];
  /** The constants behind its fixed limits, each as its file within `lib/` and its name. */
  readonly fixed: readonly string[];
}

/** By the section's heading. A file belongs to the first section that names it. */
export const SECTIONS: Record<string, Sources> = {
  "Requests": {
    options: ["http/limits.ts", "core/routing/"],
    fixed: [
      "http/formats/yaml.ts MOST_ALIASES",
      "http/formats/yaml.ts MOST_MERGED_KEYS",
      "http/formats/xml.ts MOST_EXPANSION",
      "http/formats/multipart.ts MOST_HEADER_BYTES",
      "http/receive.ts MOST_CODINGS",
      "http/uploads/names.ts LONGEST_NAME",
      "schema/issues.ts MOST_ISSUES",
    ],
  },
  "Responses and files": {
    options: ["http/", "views/"],
    fixed: [
      "http/cookies.ts LONGEST_COOKIE",
      "http/cookies.ts LONGEST_LIFE",
      "http/files/conditions.ts MOST_RANGES",
      "http/files/headers.ts LONGEST_AGE",
      "http/files/listing.ts MOST_ENTRIES",
      "http/files/memory.ts CAPACITY",
      "http/files/memory.ts SMALL_FILE",
      "views/renderer.ts DEEPEST_PARTIAL",
    ],
  },
  "The app": {
    options: ["core/", "control/", "hosting/"],
    fixed: [
      "cli/launch/workers.ts MOST_WORKERS",
      "control/restart-on.ts SHORTEST_PERIOD",
      "control/succession.ts LONGEST_RETRY_DELAY",
    ],
  },
  "Tokens and directories": {
    options: ["auth/jwt/", "auth/oauth/", "ldap/"],
    fixed: [
      "auth/jwt/jwt.ts LONGEST_MEMORY",
      "auth/jwt/jwt.ts LONGEST_TOKEN",
      "auth/jwt/remote-keys.ts FETCH_TIMEOUT",
      "auth/oauth/transport.ts LARGEST_REPLY",
      "ldap/ldap.ts LONGEST_PASSWORD",
      "ldap/names.ts LONGEST_USERNAME",
    ],
  },
  "Logins": {
    options: ["auth/"],
    fixed: [
      "auth/return-address.ts LONGEST_ADDRESS",
      "auth/schemes/digest.ts LONGEST_HEADER",
      "auth/schemes/password.ts LONGEST_FIELD",
      "auth/sessions/record.ts MOST_VALUES",
      "auth/throttle.ts MOST_TALLIES",
      "auth/users/replace-file.ts LOCK_TIMEOUT",
    ],
  },
  "Guards": {
    options: ["guard/"],
    fixed: ["base/options.ts SHORTEST_SECRET", "guard/proxy/token.ts SHORTEST_TOKEN"],
  },
  "MCP": {
    options: ["mcp/"],
    fixed: [
      "mcp/exchange.ts LONGEST_KEPT_MESSAGE",
      "mcp/protocol.ts LONGEST_SUBSCRIBED_URI",
      "mcp/protocol.ts MOST_COMPLETIONS",
      "mcp/protocol.ts MOST_SUBSCRIPTIONS",
    ],
  },
  "SSE and WebSockets": {
    options: ["realtime/"],
    fixed: ["realtime/websocket/messages.ts LONGEST_REASON"],
  },
  "Live pages": {
    options: ["ui/"],
    fixed: [
      "ui/forms/result.ts MOST_COLUMNS",
      "ui/forms/result.ts MOST_ROWS",
      "ui/host/conversation.ts REGISTER_WITHIN",
      "ui/model/names.ts LONGEST_PART",
      "ui/server/settings.ts DEEPEST",
      "ui/shell/exchange.ts MAX_COMMAND",
      "ui/shell/page.ts ORPHAN_LIFETIME",
    ],
  },
  "TCP servers": { options: ["net/tcp/"], fixed: [] },
  "SMTP servers": {
    options: ["net/smtp/"],
    fixed: [
      "net/smtp/login.ts LONGEST_FIELD",
      "net/smtp/mime.ts DEEPEST_FORWARD",
      "net/smtp/paths.ts LONGEST_ADDRESS",
      "net/smtp/replies.ts LONGEST_TEXT",
      "net/smtp/tuned-mime.ts MOST_CONVERTED",
    ],
  },
  "Mail catcher": {
    options: ["mail/"],
    fixed: [
      "mail/client/views.js LONGEST_SHOWN",
      "mail/options.ts HIGHEST_MAIL_LIMIT",
      "mail/reading.ts DEEPEST",
      "mail/reading.ts LONGEST_READ",
      "mail/reading.ts MOST_LINKS",
      "mail/records.ts MOST_LISTED",
      "mail/web/sandbox.ts MOST_INLINED",
    ],
  },
  "Tasks": {
    options: ["jobs/tasks/"],
    fixed: [
      "jobs/tasks/attempt.ts GRACE",
      "jobs/tasks/errors.ts LONGEST_MESSAGE",
      "jobs/tasks/ledger.ts LONGEST_LABEL",
      "jobs/tasks/listing.ts LARGEST_PAGE",
      "jobs/tasks/listing.ts MOST_BYTES",
      "jobs/tasks/listing.ts MOST_EXAMINED",
      "jobs/tasks/policy.ts SHORTEST_RETENTION",
      "jobs/tasks/progress.ts LONGEST_MESSAGE",
    ],
  },
  "Async routes and webhooks": {
    options: ["jobs/routes/", "jobs/webhooks/"],
    fixed: ["jobs/routes/accept.ts LONGEST_KEY", "jobs/webhooks/hosts.ts LONGEST_URL"],
  },
  "Schedules, timers and watchers": {
    options: ["jobs/"],
    fixed: ["jobs/schedules/schedule.ts SHORTEST_RETENTION", "jobs/watch/options.ts SHORTEST_WAIT"],
  },
  "State, cache and locks": {
    options: ["store/"],
    fixed: [
      "store/encode.ts MAX_BYTES",
      "store/encode.ts MAX_DEPTH",
      "store/keys.ts MAX_KEY_LENGTH",
      "store/locks.ts LONGEST_LEASE",
      "store/locks.ts SHORTEST_LEASE",
      "store/store.ts MAX_COMMIT_KEYS",
    ],
  },
  "Secrets": {
    options: ["secrets/vaults/"],
    fixed: [
      "secrets/sealing.ts SHORTEST_KEY",
      "secrets/vaults/contents.ts LONGEST_KEY",
      "secrets/vaults/folder-backend.ts LONGEST_NAME",
      "secrets/vaults/history.ts MOST_PREVIOUS",
      "secrets/vaults/values.ts DEEPEST",
    ],
  },
  "Rotation": {
    options: ["secrets/"],
    fixed: [
      "secrets/rotation/credentials/self-signed-certificate.ts LONGEST_VALIDITY",
      "secrets/rotation/credentials/settings.ts MOST_KEPT",
      "secrets/rotation/definition.ts LONGEST_NOTE",
      "secrets/rotation/definition.ts MOST_DESTINATIONS",
      "secrets/rotation/destinations/confined-file.ts LONGEST_NAME",
      "secrets/rotation/destinations/confined-file.ts LONGEST_PATH",
      "secrets/rotation/registry.ts LONGEST_NAME",
    ],
  },
  "Logs and metrics": {
    options: ["log/", "sinks/", "metrics/"],
    fixed: [
      "log/entry-queue.ts FULL_QUEUE",
      "log/snapshot.ts MAX_DEPTH",
      "log/snapshot.ts MAX_TEXT",
      "log/snapshot.ts MAX_VALUES",
      "metrics/instruments.ts LONGEST_VALUE",
      "sinks/delivery.ts LONGEST_PAUSE",
    ],
  },
};
