//! Type declarations, synonyms, and the resolution of written types.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Checker;
use crate::diagnostic::Problem;
use crate::ir::{Span, TypeId};
use crate::limits;
use crate::syntax::tree::{Ident, Type, TypeDeclaration, TypeDefinition, TypeKind};
use crate::types::{BOOL, Declaration, ERROR, Head, INT, Kind, Parts, REAL};

/// What the name of a type stands for.
#[derive(Clone, Copy)]
pub(super) struct TypeName {
    arity: usize,
    /// The type, over parameters at the first positions.
    pub ty: TypeId,
}

/// The digits of `bv32`.
fn bv_digits(name: &str) -> Option<&str> {
    name.strip_prefix("bv").filter(|digits| is_number(digits))
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// What to call a built-in type of Boogie that we leave out.
fn foreign_type(name: &str) -> Option<&'static str> {
    let float = name.strip_prefix("float").and_then(|sizes| sizes.split_once('e'));
    match name {
        "regex" => Some("regular expressions"),
        "rmode" => Some("floating-point rounding modes"),
        _ => float.filter(|(a, b)| is_number(a) && is_number(b)).map(|_| "floating-point numbers"),
    }
}

/// The groups of nodes that lie on a common cycle, and each other node alone with `false`; dependencies first.
pub(super) fn components(graph: &DiGraph<(), ()>) -> impl Iterator<Item = (Vec<NodeIndex>, bool)> {
    kosaraju_scc(graph).into_iter().map(|group| {
        let cyclic = group.len() > 1 || graph.contains_edge(group[0], group[0]);
        (group, cyclic)
    })
}

pub(super) fn graph_of(nodes: usize) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(nodes, 0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph
}

impl Checker<'_> {
    /// Enters the types, and returns the declarations that count, without the synonyms.
    pub(super) fn declare_types<'t>(&mut self, all: &'t [TypeDeclaration<'t>]) -> Vec<&'t TypeDeclaration<'t>> {
        let (mut declared, mut synonyms) = (Vec::new(), Vec::new());
        for declaration in self.winners("type", all, |ty| (ty.name, ty.attributes)) {
            self.check_type_name(declaration.name);
            let ty = if let TypeDefinition::Synonym(body) = declaration.definition {
                synonyms.push((declaration, body));
                ERROR
            } else {
                declared.push(declaration);
                self.declare_type(declaration)
            };
            self.type_names.set(declaration.name.symbol, TypeName { arity: declaration.parameters.len(), ty });
        }
        self.define_synonyms(&synonyms);
        declared
    }

    pub(super) fn check_type_name(&mut self, name: Ident) {
        let text = self.names.text(name.symbol);
        if bv_digits(text).is_some() {
            self.errors.report(Problem::Duplicate, name.span, format!("`{text}` names a built-in type"));
        }
    }

    fn declare_type(&mut self, declaration: &TypeDeclaration) -> TypeId {
        let &TypeDeclaration { attributes, name, parameters, definition } = declaration;
        let kind = match (definition, self.string(attributes, "builtin").as_deref()) {
            (TypeDefinition::None, Some("Seq")) if parameters.len() == 1 => Kind::Seq,
            (_, Some(_)) => {
                self.errors.unsupported(name.span, "built-in types other than `Seq` with one parameter");
                Kind::Opaque
            }
            (TypeDefinition::None, None) if !self.flag(attributes, "datatype") => Kind::Opaque,
            _ => Kind::Data(Vec::new()),
        };
        let types = &mut self.program.types;
        let head = Head::Declared(types.declarations.len() as u32);
        types.declarations.push(Declaration { name: self.names.name(name.symbol), span: name.span, kind });
        if parameters.len() > limits::TYPE_PARAMETERS {
            self.errors.limit(name.span, "type parameters", limits::TYPE_PARAMETERS);
            return ERROR;
        }
        let names = parameters.iter().map(|parameter| self.names.name(parameter.symbol));
        let parameters: Parts = names.enumerate().map(|(position, name)| types.parameter(position, name)).collect();
        types.make(head, &parameters)
    }

    fn define_synonyms(&mut self, synonyms: &[(&TypeDeclaration, &Type)]) {
        let nodes: rustc_hash::FxHashMap<_, _> =
            synonyms.iter().enumerate().map(|(index, (it, _))| (it.name.symbol, NodeIndex::new(index))).collect();
        let mut graph = graph_of(synonyms.len());
        for (index, &(_, body)) in synonyms.iter().enumerate() {
            let mut pending = vec![body];
            while let Some(ty) = pending.pop() {
                if let TypeKind::Named(_, parts) | TypeKind::Map(parts) = ty.kind {
                    pending.extend(parts);
                }
                if let TypeKind::Named(symbol, _) = ty.kind
                    && let Some(&node) = nodes.get(&symbol)
                {
                    graph.add_edge(NodeIndex::new(index), node, ());
                }
            }
        }
        for (group, cyclic) in components(&graph) {
            for (declaration, body) in group.iter().map(|node| synonyms[node.index()]) {
                let name = declaration.name;
                if cyclic {
                    let message = format!("the synonym `{}` is defined by itself", self.text(name.symbol));
                    self.errors.report(Problem::Cycle, name.span, message);
                    continue;
                }
                let frame = self.scope.enter();
                self.bind_types(declaration.parameters);
                let ty = self.ty(body);
                self.scope.leave(frame);
                self.type_names.set(name.symbol, TypeName { arity: declaration.parameters.len(), ty });
            }
        }
    }

    /// Resolves a written type.
    pub(super) fn ty(&mut self, ty: &Type) -> TypeId {
        let resolved = match ty.kind {
            _ if self.errors.is_full() => return ERROR,
            TypeKind::Bool => return BOOL,
            TypeKind::Int => return INT,
            TypeKind::Real => return REAL,
            TypeKind::Map([_]) => {
                self.errors.unsupported(ty.span, "maps without keys");
                return ERROR;
            }
            TypeKind::Map(parts) => {
                let parts = self.parts(ty.span, parts);
                self.program.types.make(Head::Map, &parts)
            }
            TypeKind::Named(symbol, arguments) => {
                let arguments = self.parts(ty.span, arguments);
                self.named_type(Ident { symbol, span: ty.span }, &arguments)
            }
        };
        self.check_type_size(ty.span);
        resolved
    }

    fn parts(&mut self, span: Span, parts: &[Type]) -> Parts {
        parts.iter().map(|part| self.nested(span, ERROR, |this| this.ty(part))).collect()
    }

    fn named_type(&mut self, name: Ident, arguments: &[TypeId]) -> TypeId {
        let text = self.names.text(name.symbol);
        let parameter = self.scope.types.iter().rfind(|(symbol, _)| *symbol == name.symbol);
        let meaning = if let Some(constructs) = foreign_type(text) {
            self.errors.unsupported(name.span, constructs);
            return ERROR;
        } else if text == "string" {
            TypeName { arity: 0, ty: self.program.types.make(Head::String, &[]) }
        } else if let Some(&(_, ty)) = parameter {
            TypeName { arity: 0, ty }
        } else if let Some(meaning) = self.type_names.get(name.symbol) {
            meaning
        } else if let Some(digits) = bv_digits(text) {
            TypeName { arity: 0, ty: self.bv_type(name.span, digits.parse().unwrap_or(u32::MAX)) }
        } else {
            self.undeclared("type", name);
            return ERROR;
        };
        if !self.counted(name, "type argument", meaning.arity, arguments.len()) {
            return ERROR;
        }
        self.program.types.substitute(meaning.ty, arguments)
    }

    pub(super) fn bv_type(&mut self, span: Span, width: u32) -> TypeId {
        match width {
            0 => self.errors.unsupported(span, "bit-vectors of width 0"),
            1..=limits::BV_WIDTH => return self.program.types.make(Head::Bv(width), &[]),
            _ => self.errors.limit(span, "the width of a bit-vector", limits::BV_WIDTH),
        }
        ERROR
    }
}
