// Addresses are relative, so the dashboard also works below a proxy's path.

/** The gateway wants a token, or another one. */
export class Unauthorised extends Error {}

const storedToken = () => {
  try { return localStorage.getItem("token"); } catch { return null; }
};
let token = storedToken();
export const hasToken = () => Boolean(token);

export function keepToken(given) {
  token = given;
  try {
    if (token) localStorage.setItem("token", token);
    else localStorage.removeItem("token");
  } catch { /* until a reload */ }
}

function addressOf(path, query) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().filter((value) => value != null).map((value) => [name, value]));
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** For a download or a feed, which cannot send the token in a header. */
export const linkTo = (path, query = {}) => addressOf(path, { ...query, token });

export async function get(path, query = {}, shown = token) {
  const response = await fetch(addressOf(path, query), {
    headers: shown ? { authorization: `Bearer ${shown}` } : {},
    signal: AbortSignal.timeout(30_000),
  });
  // A proxy's own login is the browser's business.
  const isOurs = response.headers.get("www-authenticate") === "Bearer";
  if (response.status === 401 && isOurs) throw new Unauthorised();
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

export const items = async (path, query) => (await get(path, query)).items;
export const series = (topic, query) => items(`products/${topic}/series`, { limit: 10_000, ...query });

let fetched;
export async function geography() {
  fetched ??= await get("dashboard/geography");
  return fetched;
}
