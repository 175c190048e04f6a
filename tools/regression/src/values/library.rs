//! Builds values of the frameworks' types through their public functions, since their fields are private.

use pavane_report::Datum;

use super::{address, elements, field, number};
use crate::draft::Draft;
use crate::obstacle::{Result, obstacle};
use crate::sources::{Dialect, Member};
use crate::types::Type;

/// The variable from which Sui's objects get their identities.
const CONTEXT: &str = "pavane_context";

pub(super) fn value(
    draft: &mut Draft,
    name: &Member,
    arguments: &[Type],
    datum: &Datum,
    depth: usize,
) -> Result<String> {
    let module = format!("{}::{}", name.address, name.module);
    let unsigned = |datum, name, bits| number(field(datum, name), 0.into(), bits);
    let is_sui = draft.dialect() == Dialect::Sui;
    Ok(match (&*name.short(), arguments) {
        // Newer Aptos has an enum in place of the vector.
        ("option::Option", [ty]) => {
            let is_variant = matches!(datum, Datum::Struct { variant: Some(variant), .. } if variant == "Some");
            match elements(field(datum, "vec"))?.first().copied().or(is_variant.then(|| field(datum, "e"))) {
                Some(element) => format!("{module}::some({})", draft.value(ty, element, depth)?),
                None => format!("{module}::none()"),
            }
        }
        ("string::String", []) => format!("{module}::utf8({})", text(datum)?),
        ("ascii::String", []) => format!("{module}::string({})", text(datum)?),
        ("fixed_point32::FixedPoint32" | "fixed_point64::FixedPoint64", []) => {
            format!("{module}::create_from_raw_value({})", unsigned(datum, "value", 128)?)
        }
        ("table::Table" | "table_with_length::TableWithLength" | "simple_map::SimpleMap", [key, ty]) if !is_sui => {
            let mut additions = Vec::new();
            for (at, entry) in entries(datum, name.module != "table")? {
                additions.push(format!("{}, {}", draft.value(key, at, depth)?, draft.value(ty, entry, depth)?));
            }
            collection(draft, &module, arguments, ["new", "add"], &additions)
        }
        ("vec_map::VecMap", [key, ty]) => {
            let mut additions = Vec::new();
            for entry in elements(field(datum, "contents"))? {
                let key = draft.value(key, field(entry, "key"), depth)?;
                additions.push(format!("{key}, {}", draft.value(ty, field(entry, "value"), depth)?));
            }
            collection(draft, &module, arguments, ["empty", "insert"], &additions)
        }
        ("vec_set::VecSet", [ty]) => {
            let additions = elements(field(datum, "contents"))?.into_iter().map(|it| draft.value(ty, it, depth));
            let additions = additions.collect::<Result<Vec<_>>>()?;
            collection(draft, &module, arguments, ["empty", "insert"], &additions)
        }
        // Sui's prover gives a table its entries in place of its size.
        ("table::Table" | "bag::Bag", _)
            if unsigned(datum, "size", 64)?.is_zero() && entries(field(datum, "contents"), true)?.is_empty() =>
        {
            format!("{module}::new({})", context(draft))
        }
        ("balance::Balance", [_]) => format!("{module}::create_for_testing({})", unsigned(datum, "value", 64)?),
        ("balance::Supply", [_]) => format!(
            "{{ let mut supply = {module}::create_supply_for_testing{}(); \
             supply.increase_supply({}).destroy_for_testing(); supply }}",
            draft.type_arguments(arguments),
            unsigned(datum, "value", 64)?
        ),
        ("coin::Coin", [_]) if is_sui => {
            format!(
                "{module}::mint_for_testing({}, {})",
                unsigned(field(datum, "balance"), "value", 64)?,
                context(draft)
            )
        }
        ("clock::Clock", []) => format!(
            "{{ let mut clock = {module}::create_for_testing({}); clock.set_for_testing({}); clock }}",
            context(draft),
            unsigned(datum, "timestamp_ms", 64)?
        ),
        ("object::ID", []) => {
            let index = identity(draft, datum)?;
            // It is read at once, before an object takes the `UID`.
            let (made, read) = (format!("let uid_{index} "), format!("let id_{index} = uid_{index}.to_inner();"));
            let at =
                draft.setup.iter().position(|line| line.starts_with(&made)).filter(|_| !draft.setup.contains(&read));
            at.into_iter().for_each(|at| draft.setup.insert(at + 1, read.clone()));
            format!("id_{index}")
        }
        ("object::UID", []) => {
            let index = identity(draft, field(datum, "id"))?;
            if std::mem::replace(&mut draft.identities[index].1, true) {
                format!("{module}::new({})", context(draft))
            } else {
                format!("uid_{index}")
            }
        }
        ("tx_context::TxContext", []) => format!(
            "{module}::new_from_hint({}, 1, {}, {}, 0)",
            address(field(datum, "sender"))?,
            unsigned(datum, "epoch", 64)?,
            unsigned(datum, "epoch_timestamp_ms", 64)?
        ),
        (short, _) => return Err(obstacle!("it needs a `{short}`, which only its own package can build")),
    })
}

/// Publishes a resource of the Aptos framework.
pub(super) fn store(draft: &mut Draft, name: &Member, datum: &Datum, account: &str) -> Result<()> {
    if name.short() != "timestamp::CurrentTimeMicroseconds" {
        return Err(obstacle!("it needs a stored `{}`, which only its own package can publish", name.short()));
    }
    let now = number(field(datum, "microseconds"), 0.into(), 64)?;
    draft.setup.push(format!("aptos_framework::timestamp::set_time_has_started_for_testing(&{account});"));
    draft
        .setup
        .extend((!now.is_zero()).then(|| format!("aptos_framework::timestamp::update_global_time_for_test({now});")));
    Ok(())
}

/// A string's bytes. Those that the run leaves open are letters.
fn text(datum: &Datum) -> Result<String> {
    let byte = |datum: &Datum| {
        let byte = if matches!(datum, Datum::Any) { b'a'.into() } else { number(datum, 0.into(), 8)? };
        let byte = u8::try_from(byte).ok().filter(u8::is_ascii);
        let byte = byte.ok_or_else(|| obstacle!("its string is not ASCII, and may be no valid text"))?;
        Ok(if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("\\x{byte:02x}") })
    };
    Ok(format!("b\"{}\"", elements(field(datum, "bytes"))?.into_iter().map(byte).collect::<Result<String>>()?))
}

/// The entries of a map whose keys are known. If there may be others, or the code can count them, those must be all.
fn entries(datum: &Datum, has_length: bool) -> Result<Vec<&(Datum, Datum)>> {
    let incomplete = || obstacle!("the run does not give all the keys of a table");
    match datum {
        Datum::Reference(referent) => entries(referent, has_length),
        Datum::Any => Ok(Vec::new()),
        Datum::Table { entries, length } => {
            let known: Vec<_> = entries.iter().filter(|(key, _)| !matches!(key, Datum::Any)).collect();
            let is_whole = match length {
                Some(length) if has_length || known.len() < entries.len() => *length == known.len().into(),
                _ => known.len() == entries.len(),
            };
            is_whole.then_some(known).ok_or_else(incomplete)
        }
        _ => Err(incomplete()),
    }
}

fn collection(draft: &mut Draft, module: &str, types: &[Type], [new, add]: [&str; 2], additions: &[String]) -> String {
    let empty = format!("{module}::{new}{}()", draft.type_arguments(types));
    if additions.is_empty() {
        return empty;
    }
    let additions: Vec<_> = additions.iter().map(|it| format!("{module}::{add}(&mut pavane_items, {it});")).collect();
    format!("{{ {} pavane_items = {empty}; {} pavane_items }}", draft.let_mut(), additions.join(" "))
}

/// A reference to a context, which comes before all else: the last one that is made is the transaction's.
fn context(draft: &mut Draft) -> String {
    let statement = format!("let mut {CONTEXT} = sui::tx_context::dummy();");
    if !draft.setup.contains(&statement) {
        draft.setup.insert(0, statement);
    }
    format!("&mut {CONTEXT}")
}

/// The number of the variables for an object's identity. A test cannot choose one, but keeps equal ones equal.
fn identity(draft: &mut Draft, id: &Datum) -> Result<usize> {
    let bytes = address(field(id, "bytes"))?;
    if let Some(index) = draft.identities.iter().position(|(other, _)| *other == bytes) {
        return Ok(index);
    }
    let (index, context) = (draft.identities.len(), context(draft));
    draft.identities.push((bytes, false));
    draft.setup.push(format!("let uid_{index} = sui::object::new({context});"));
    Ok(index)
}
