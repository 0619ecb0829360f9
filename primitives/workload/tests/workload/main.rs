mod surprise;
mod v3;
mod v4;
mod v5;
