import classes from "./utility.module.css";

export function Figures({ rows }: { rows: Record<string, string | false> }) {
  return (
    <dl className={classes.figures}>
      {Object.entries(rows).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
