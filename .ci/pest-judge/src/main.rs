//! Usage: `pest-judge GRAMMAR RULE < inputs`. For each input, of which a zero byte ends each, it prints whether pest accepts it.

use std::error::Error;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, grammar, rule] =
        <[String; 3]>::try_from(Vec::from_iter(env::args())).map_err(|_| "which grammar and rule?")?;
    let (_, rules) = pest_meta::parse_and_optimize(&fs::read_to_string(grammar)?).map_err(|all| all[0].to_string())?;
    let machine = pest_vm::Vm::new(rules);
    for input in io::read_to_string(io::stdin())?.split_terminator('\0') {
        println!("{}", machine.parse(&rule, input).is_ok());
    }
    Ok(())
}
