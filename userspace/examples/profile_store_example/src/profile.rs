//! One profile in memory, and the connections to it.

use alloc::string::String;
use core::cell::RefCell;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::{
    ProfileReaderRequest, ProfileReaderRequestStream, ProfileRequest, ProfileRequestStream,
};

/// Its file holds the same, as JSON.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Account {
    pub name: String,
    pub balance: i64,
}

pub(crate) async fn serve_reader(
    account: &RefCell<Account>,
    mut requests: ProfileReaderRequestStream,
) -> Result<()> {
    while let Some(request) = requests.next().await {
        let Account { name, balance } = &*account.borrow();
        match request? {
            ProfileReaderRequest::GetName { responder } => responder.send(name)?,
            ProfileReaderRequest::GetBalance { responder } => responder.send(*balance)?,
        }
    }
    Ok(())
}

pub(crate) async fn serve_writer(
    account: &RefCell<Account>,
    mut requests: ProfileRequestStream,
) -> Result<()> {
    while let Some(request) = requests.next().await {
        let Account { name, balance } = &mut *account.borrow_mut();
        match request? {
            ProfileRequest::GetName { responder } => responder.send(name)?,
            ProfileRequest::GetBalance { responder } => responder.send(*balance)?,
            ProfileRequest::SetName { name: new, .. } => *name = new,
            ProfileRequest::AddBalance { amount, .. } => {
                let sum = balance.checked_add(amount).filter(|_| amount >= 0);
                *balance = sum.context("the amount cannot be added")?;
            }
            ProfileRequest::WithdrawBalance { amount, responder } => {
                let is_covered = (0..=*balance).contains(&amount);
                if is_covered {
                    *balance -= amount;
                }
                responder.send(is_covered)?;
            }
        }
    }
    Ok(())
}
