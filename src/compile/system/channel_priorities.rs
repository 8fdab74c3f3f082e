//! `chan priority a < default < b;`

use crate::compile::operand::{Lvalue, Operand};
use crate::compile::{Built, Compiler};
use crate::network::Channel;
use crate::network::code::Code;
use crate::network::types::Type;
use crate::syntax::ast::Expr;

#[derive(Default)]
pub(super) struct ChannelPriorities {
    /// Of two for one channel, the later counts.
    listed: Vec<Listed>,
    /// That of the other channels, and of edges without a channel.
    pub default_priority: u32,
}

struct Listed {
    channel: usize,
    priority: u32,
}

impl ChannelPriorities {
    /// `None` stands for `default`.
    pub fn add(&mut self, compiler: &mut Compiler, channels: Option<&Expr>, priority: u32) -> Built<()> {
        let Some(channels) = channels else {
            self.default_priority = priority;
            return Ok(());
        };
        match compiler.operand(channels)? {
            Operand::Lvalue(Lvalue { address: Code::Const(first), ty, .. }) if has_only_channels(&ty) => {
                for cell in first..first + ty.size() as i32 {
                    let channel = compiler.memory.program().cell(cell).initial as usize;
                    self.listed.push(Listed { channel, priority });
                }
                Ok(())
            }
            other => Err(other.mismatch("a fixed channel or an array of channels", &channels.span)),
        }
    }

    pub fn apply_to(&self, channels: &mut [Channel]) {
        for channel in channels.iter_mut() {
            channel.priority = self.default_priority;
        }
        for listed in &self.listed {
            channels[listed.channel].priority = listed.priority;
        }
    }
}

fn has_only_channels(ty: &Type) -> bool {
    !ty.has_cell(&|cell| !matches!(cell, Type::Channel(_)))
}
