/**
 * Follows the blocks of a routine, a trigger or a rule, inside which a semicolon ends nothing:
 *
 *     create trigger t after insert on a for each row
 *     begin                                    begin
 *       if new.n > 0 then                      begin if
 *         set @x = case when … then 1 end;     begin if (case)
 *       end if;                                begin
 *     end;
 *
 * IF, REPEAT and END are also functions and names, so they count only where a statement may start.
 */

const HAS_BODY =
  /^(?:create|alter)\s+(?:or\s+replace\s+)?(?:definer\s*=\s*\S+\s+)?(?:aggregate\s+)?(?:function|procedure|trigger|event|rule)\b/i;
const BLOCKS = new Set(["if", "case", "loop", "while", "repeat", "for"]);
const BEFORE_STATEMENT = new Set([";", ":", "row", "begin", "atomic", "then", "else", "do", "loop", "repeat"]);
const WORDS = /[.@]?[\w$]+|\S/g;

export const hasBody = (statement: string): boolean => HAS_BODY.test(statement);

export class RoutineBody {
  private readonly open: ("block" | "expression" | "parenthesis")[] = [];
  private previous = "";

  get isOpen(): boolean {
    return this.open.length > 0;
  }

  /** @param code the next part of the statement, with no quoted text and no comment in it */
  read(code: string): void {
    for (const [word] of code.toLowerCase().matchAll(WORDS)) {
      this.follow(word);
      this.previous = word;
    }
  }

  private follow(word: string): void {
    const { open, previous } = this;
    const inExpression = this.isOpen && open.at(-1) !== "block";
    const startsStatement = !inExpression && BEFORE_STATEMENT.has(previous);
    if (word === "(") open.push("parenthesis");
    else if (word === ")") open.pop();
    else if (word === "end" && (startsStatement || open.at(-1) === "expression")) open.pop();
    else if (previous === "end" && BLOCKS.has(word)) {
      // UNTIL's condition ends with no semicolon, so that END went uncounted.
      if (word === "repeat") open.pop();
    } else if (startsStatement && (word === "begin" || BLOCKS.has(word))) open.push("block");
    else if (word === "begin" && !inExpression && !/^(set|select|,|=)$/.test(previous)) open.push("block");
    else if (word === "case") open.push("expression");
  }
}
