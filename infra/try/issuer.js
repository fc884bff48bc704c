// An OpenID Connect issuer for trying Sojourn out and for its tests. It is not for real patients: it forgets everything
// when it stops, and whoever knows its one password may sign in under any name, with every role.
import { generateKeyPairSync, randomBytes, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider, { errors } from "oidc-provider";

const ROLES = ["record", "analyse", "promote", "read", "recommend", "erase"];
const DAY_SECONDS = 24 * 60 * 60;

const issuer = new URL(required("SOJOURN_ISSUER"));
const audience = required("SOJOURN_AUDIENCE");
const password = required("TRY_PASSWORD");
const tokenSeconds = Number(process.env.TRY_TOKEN_SECONDS ?? 3600);

// The key's id is new with each start, which tells Sojourn to fetch the keys again.
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const signingKey = { ...privateKey.export({ format: "jwk" }), kid: randomUUID() };

const provider = new Provider(issuer.origin, {
  clients: [
    {
      client_id: required("SOJOURN_CLIENT_ID"),
      client_secret: required("SOJOURN_CLIENT_SECRET"),
      redirect_uris: [`${required("SOJOURN_PUBLIC_URL")}/signin-oidc`],
      grant_types: ["authorization_code", "refresh_token", "client_credentials"],
    },
  ],
  jwks: { keys: [signingKey] },
  cookies: { keys: [randomBytes(32).toString("hex")] },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: { enabled: true, getResourceServerInfo: describeResource },
  },
  findAccount: (_, name) => ({ accountId: name, claims: () => ({ sub: name }) }),
  extraTokenClaims: () => ({ realm_access: { roles: ROLES.map(role => `${role}:*`) } }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  renderError: (context, error) => {
    context.body = error;
  },
  ttl: {
    AccessToken: tokenSeconds,
    ClientCredentials: tokenSeconds,
    Grant: DAY_SECONDS,
    IdToken: DAY_SECONDS,
    Interaction: DAY_SECONDS,
    RefreshToken: DAY_SECONDS,
    Session: DAY_SECONDS,
  },
});

function required(name) {
  if (!process.env[name]) throw new Error(`Set ${name}, as infra/try/prepare does.`);
  return process.env[name];
}

/** Only a token that is asked for with this resource is a JWT. Any other is opaque. */
function describeResource(_, resource) {
  if (resource !== audience) throw new errors.InvalidTarget();
  return { audience, scope: "", accessTokenFormat: "jwt" };
}

function showForm(response, notice) {
  response.setHeader("Content-Type", "text/html; charset=utf-8");
  response.end(`<!DOCTYPE html>
    <html lang="en"><title>Sign in</title><link rel="icon" href="data:,">
    <h1>Sign in to try Sojourn</h1>
    <p>${notice}</p>
    <form method="post">
      <label>Name <input name="name" required></label>
      <label>Password <input name="password" type="password" required></label>
      <button>Sign in</button>
    </form></html>`);
}

async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method !== "POST") return showForm(response, "Choose any name. The password is TRY_PASSWORD in .env.");

  const form = new URLSearchParams(await text(request));
  if (form.get("password") !== password) return showForm(response, "That is not the password.");

  const accountId = form.get("name");
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

const answerProtocol = provider.callback();
const server = createServer((request, response) => {
  if (!request.url.startsWith("/interaction/")) return answerProtocol(request, response);
  signIn(request, response).catch(() => response.writeHead(400).end("This sign-in has expired. Open Sojourn again."));
});
server.listen(Number(issuer.port), process.env.TRY_LISTEN ?? "127.0.0.1", () => console.log(`Issuing at ${issuer}`));
