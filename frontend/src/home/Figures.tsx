// biome-ignore-all lint/suspicious/noArrayIndexKey: a cell is known by its column, and two devices may share a name
import { Table } from "@mantine/core";
import classes from "./home.module.css";

type Props = { label: string; head: string[]; rows: { key: string | number; cells: string[] }[] };

/** A table of figures that scrolls under its headings. The first cell names the row. */
export function Figures({ label, head, rows }: Props) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can only scroll what it can focus
    <section className={classes.figures} aria-label={label} tabIndex={0}>
      <Table stickyHeader>
        <Table.Thead>
          <Table.Tr>
            {head.map((title, column) => (
              <Table.Th key={column}>{title}</Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <tbody>
          {rows.map(({ key, cells: [name, ...cells] }) => (
            <tr key={key}>
              <th scope="row">{name}</th>
              {cells.map((cell, column) => (
                <td key={column}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </Table>
    </section>
  );
}
