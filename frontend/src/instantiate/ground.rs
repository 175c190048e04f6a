//! Checked types without unknowns to the types of the IR. A type parameter that is left becomes an opaque type.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::Instantiator;
use super::strings::Strings;
use crate::ir::{Name, Type, TypeId};
use crate::types::{BOOL, Head, INT, Kind, REAL};

#[derive(Default)]
pub(super) struct Ground {
    /// The IR's type for each checked type that has one yet.
    ids: Vec<Option<TypeId>>,
    /// The checked type behind each of the IR's.
    pub origins: Vec<TypeId>,
    /// The datatypes among the types before this one have their constructors.
    completed: usize,
    /// The names that type parameters have taken, since distinct types must look distinct.
    taken: FxHashSet<Name>,
    pub strings: Option<Strings>,
}

impl Instantiator {
    /// Enters the types that operators can produce although no declaration mentions them.
    pub(super) fn basic_types(&mut self) {
        for ty in (0..self.source.types.count() as u32).map(TypeId) {
            if [BOOL, INT, REAL].contains(&ty) || matches!(self.source.types.head(ty), Head::Bv(_)) {
                self.ground(ty);
            }
        }
    }

    pub(super) fn ty(&mut self, ty: TypeId, arguments: &[TypeId]) -> TypeId {
        let ty = if arguments.is_empty() { ty } else { self.substitute(ty, arguments) };
        self.ground(ty)
    }

    pub(super) fn ground(&mut self, ty: TypeId) -> TypeId {
        if let Some(&Some(id)) = self.ground.ids.get(ty.index()) {
            return id;
        }
        let mut parts: Vec<_> = self.source.types.parts(ty).into_iter().map(|part| self.ground(part)).collect();
        if !parts.is_empty() {
            self.count_instance();
        }
        let converted = match self.source.types.head(ty) {
            Head::Bool => Type::Bool,
            Head::Int => Type::Int,
            Head::Real => Type::Real,
            Head::String => return self.strings().string,
            Head::Bv(width) => Type::Bv(width),
            Head::Map if let Some(value) = parts.pop() => Type::Map(parts, value),
            Head::Declared(index) => {
                let declaration = &self.source.types.declarations[index as usize];
                match declaration.kind {
                    Kind::Opaque => Type::Opaque(declaration.name.clone(), parts),
                    Kind::Seq => Type::Seq(parts[0]),
                    Kind::Data(_) => Type::Data(declaration.name.clone(), parts, Vec::new()),
                }
            }
            Head::Parameter(..) => {
                let mut name = self.source.types.show(ty);
                while !self.ground.taken.insert(name.as_str().into()) {
                    name.push('\'');
                }
                Type::Opaque(name.into(), parts)
            }
            // Only a type that was too large comes here, and that has been reported.
            Head::Error | Head::Map | Head::Unknown(_) | Head::List => return self.ground(BOOL),
        };
        let id = self.add_type(converted, ty);
        self.ground.ids.resize(self.source.types.count(), None);
        self.ground.ids[ty.index()] = Some(id);
        id
    }

    pub(super) fn add_type(&mut self, ty: Type, origin: TypeId) -> TypeId {
        self.out.types.push(ty);
        self.ground.origins.push(origin);
        TypeId(self.out.types.len() as u32 - 1)
    }

    /// Gives each new datatype its constructors, whose fields may bring more datatypes.
    pub(super) fn complete_datatypes(&mut self) {
        while self.ground.completed < self.out.types.len() && !self.failed() {
            let index = self.ground.completed;
            self.ground.completed += 1;
            let origin = self.ground.origins[index];
            let Head::Declared(declaration) = self.source.types.head(origin) else { continue };
            self.span = self.source.types.declarations[declaration as usize].span;
            let arguments = self.source.types.parts(origin);
            let mut constructors = self.source.types.constructors(origin).to_vec();
            self.count_copy(constructors.iter().map(|constructor| 1 + constructor.fields.len()).sum());
            for (_, ty) in constructors.iter_mut().flat_map(|constructor| &mut constructor.fields) {
                *ty = self.ty(*ty, &arguments);
            }
            if let Type::Data(_, _, slot) = &mut self.out.types[index] {
                *slot = constructors;
            }
        }
    }

    /// Declines a datatype that holds a map with the datatype itself in a key. No set is as large as the maps from
    /// it, so with `lambda` such a type gives Russell's paradox.
    pub(super) fn finish_types(&mut self) {
        let mut edges = Vec::new();
        for (from, ty) in (0..).zip(&self.out.types) {
            match ty {
                Type::Map(keys, value) => {
                    edges.extend(keys.iter().map(|key| (from, key.0, true)).chain([(from, value.0, false)]));
                }
                Type::Seq(element) => edges.push((from, element.0, false)),
                Type::Data(_, _, constructors) => {
                    edges.extend(constructors.iter().flat_map(|it| &it.fields).map(|(_, ty)| (from, ty.0, false)));
                }
                Type::Bool | Type::Int | Type::Real | Type::Bv(_) | Type::Opaque(..) => {}
            }
        }
        let graph = DiGraph::<(), bool>::from_edges(edges);
        for group in kosaraju_scc(&graph).into_iter().filter(|group| group.len() > 1) {
            let members: FxHashSet<_> = group.iter().copied().collect();
            let mut edges = group.iter().flat_map(|&member| graph.edges(member));
            if edges.any(|edge| *edge.weight() && members.contains(&petgraph::visit::EdgeRef::target(&edge))) {
                for member in group.iter().filter(|member| matches!(self.out.types[member.index()], Type::Data(..))) {
                    if let Head::Declared(index) = self.source.types.head(self.ground.origins[member.index()]) {
                        let span = self.source.types.declarations[index as usize].span;
                        self.errors.unsupported(span, "datatypes that occur in the keys of their own maps");
                    }
                }
            }
        }
    }
}
