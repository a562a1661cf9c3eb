// Addresses are relative, so the dashboard also works below a proxy's path.

export async function get(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().filter((value) => value != null).map((value) => [name, value]));
  const response = await fetch(`${path}?${new URLSearchParams(pairs)}`, {
    signal: AbortSignal.timeout(30_000),
  });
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
