import { textOf } from '../excerpt.js';
import { ALB_TEST_LINE } from './detect.js';
import { BACKSLASHED, DASH, type LineFields, MOST_FIELDS, SPACE } from './line-fields.js';
import {
  type Column,
  derived,
  type LogSyntax,
  OPEN_QUOTE,
  requestColumns,
  TWO_ENTRIES,
  unescaped,
} from './log-syntax.js';
import { toAddressBeforePort, toPort } from './request.js';

/** AWS adds fields at the end only, so an older entry lacks the last ones and a newer one has more. */
const NAMES = `type time elb client:port target:port request_processing_time target_processing_time
  response_processing_time elb_status_code target_status_code received_bytes sent_bytes request user_agent ssl_cipher
  ssl_protocol target_group_arn trace_id domain_name chosen_cert_arn matched_rule_priority request_creation_time
  actions_executed redirect_url error_reason target:port_list target_status_code_list classification
  classification_reason conn_trace_id transformed_host transformed_uri request_transform_status`.split(/\s+/);
const [STATUS, REQUEST, AGENT] = ['elb_status_code', 'request', 'user_agent'].map((name) => NAMES.indexOf(name));

/** The access log of an Application Load Balancer. That of a Classic Load Balancer lacks only the first field. */
export class AlbLog implements LogSyntax {
  readonly format = 'alb';
  readonly columns: ReadonlyMap<string, Column>;
  /** How many fields the entry lacks at its start. */
  private lacking = 0;

  constructor(private readonly fields: LineFields) {
    const own = Object.fromEntries(
      NAMES.map((name, field): [string, Column] => [name, (cell) => fields.read(field - this.lacking, cell)]),
    );
    const shared: Record<string, Column> = {
      client: derived(own['client:port'], toAddressBeforePort),
      time: own.time,
      ...requestColumns(own.request),
      status: own.elb_status_code,
      referrer: (cell) => fields.read(-1, cell),
      agent: unescaped(own.user_agent),
      client_port: derived(own['client:port'], toPort),
      target: derived(own['target:port'], toAddressBeforePort),
    };
    this.columns = new Map(Object.entries({ ...shared, ...own, ...shared }));
  }

  scan(first: number): boolean | string {
    const { fields } = this;
    if (!fields.split(first, SPACE, BACKSLASHED)) return OPEN_QUOTE;
    const { bytes, count, start } = fields;
    const lacking = bytes[start[0]] <= 0x39 ? 1 : 0;
    this.lacking = lacking;
    if (count > AGENT - lacking && fields.isQuoted(REQUEST - lacking) && fields.isNumeric(STATUS - lacking)) {
      return this.hasSecondRequest() ? TWO_ENTRIES : true;
    }
    if (ALB_TEST_LINE.test(textOf(bytes, first, fields.next))) return false;
    return `the line is not an entry of a load balancer's access log, whose field ${REQUEST + 1} is the quoted request`;
  }

  /** No later field is quoted and follows two counts of bytes, as the request does. */
  private hasSecondRequest(): boolean {
    const { fields } = this;
    const { bytes, start } = fields;
    for (let field = AGENT + REQUEST - 2; field < Math.min(fields.count, MOST_FIELDS); field++) {
      if (!fields.isQuoted(field) || fields.isQuoted(field - 1) || fields.isQuoted(field - 2)) continue;
      const hasDash = bytes[start[field - 1]] === DASH || bytes[start[field - 2]] === DASH;
      if (!hasDash && fields.isNumeric(field - 1) && fields.isNumeric(field - 2) && fields.isNumeric(field - 4))
        return true;
    }
    return false;
  }
}
