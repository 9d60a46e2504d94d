// What the page says of a job wherever it names one.

const clock = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });

export const isActive = ({ status }) => status === "queued" || status === "running";
export const nameOf = ({ name, id }) => name || `Job ${id.slice(0, 8)}`;
export const timeOf = (job) => clock.format(new Date(job.created_at));
