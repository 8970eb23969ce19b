export {
  BINARY,
  BOOLEAN,
  DATE,
  DOUBLE_PRECISION,
  FLOAT,
  JSON,
  NCHAR,
  NVARCHAR,
  REAL,
  UUID,
  VARBINARY,
} from "../../../schema/exact-types.js";
export { BIGINT, BIT, DECIMAL, DOUBLE, INTEGER, MEDIUMINT, NUMERIC, SMALLINT, TINYINT, YEAR } from "./numbers.js";
export { DATETIME, TIME, TIMESTAMP } from "./temporal.js";
export {
  BLOB,
  CHAR,
  ENUM,
  LONGBLOB,
  LONGTEXT,
  MEDIUMBLOB,
  MEDIUMTEXT,
  SET,
  TEXT,
  TINYBLOB,
  TINYTEXT,
  VARCHAR,
} from "./text.js";
