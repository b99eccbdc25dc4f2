//! The built programs as their users run them, judged by tools that we did not write.
#![cfg(test)]

mod agentx;
mod air;
mod chaos;
mod configuration;
mod control;
mod decode;
mod discovery;
mod explain;
mod faults;
mod harness;
mod hosts;
mod library;
mod link_local;
mod manual;
mod maps;
mod metrics;
mod mib;
mod msdp;
mod notifications;
mod packaging;
mod privileges;
mod quality;
mod recipes;
mod reload;
mod saved;
mod scripts;
mod security;
mod set;
mod signals;
mod sim;
mod survey;
mod usm;
mod whole_files;
