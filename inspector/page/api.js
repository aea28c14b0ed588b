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

export function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  const pairs = given.flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return `api/${path}?${new URLSearchParams(pairs)}`;
}

async function checked(response) {
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error ?? `the inspector answered ${response.status}`);
}

export async function get(path, parameters) {
  const response = await fetch(address(path, parameters), { signal: AbortSignal.timeout(30_000) });
  return (await checked(response)).json();
}

export async function post(path, body = {}, parameters = {}) {
  return checked(await fetch(address(path, parameters), {
    method: "POST",
    headers: { Authorization: `Bearer ${localStorage.getItem("token")}` },
    body: body instanceof FormData ? body : JSON.stringify(body),
  }));
}

export const holdsToken = async () =>
  Boolean(localStorage.getItem("token")) && post("token").then(() => true, () => false);
