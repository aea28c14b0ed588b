// The server, and the token that the printed link carries.

/** The server answered, and said no. */
class Refusal extends Error {}

export const reasonOf = (error) => (error instanceof Refusal ? error.message : "the inspector cannot be reached");

export function adoptToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    localStorage.setItem("token", token); // so that other tabs have it too
    history.replaceState(null, "", location.pathname); // out of sight when the screen is shared
  }
}

function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  const pairs = given.flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return `api/${path}?${new URLSearchParams(pairs)}`;
}

async function ask(path, parameters, options) {
  const headers = { Authorization: `Bearer ${localStorage.getItem("token")}` };
  const response = await fetch(address(path, parameters), { headers, ...options });
  if (response.ok) return response;
  const { error, ...details } = await response.json().catch(() => ({}));
  throw Object.assign(new Refusal(error ?? `the inspector answered ${response.status}`, { cause: response.status }), { details });
}

export const get = async (path, parameters) => (await ask(path, parameters, { signal: AbortSignal.timeout(30_000) })).json();

export const post = (path, body = {}, parameters = {}) =>
  ask(path, parameters, { method: "POST", body: body instanceof FormData ? body : JSON.stringify(body) });

/** A plain link would not carry the token. With a `body`, the file is asked for by POST. */
export async function download(name, path, { parameters, body } = {}) {
  const href = URL.createObjectURL(await (await (body ? post(path, body) : ask(path, parameters))).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** It throws if the inspector cannot be reached. */
export async function holdsToken() {
  if (!localStorage.getItem("token")) return false;
  try {
    return (await post("token")).ok;
  } catch (error) {
    if (error.cause === 401) return false;
    throw error;
  }
}
