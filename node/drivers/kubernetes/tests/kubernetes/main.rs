mod objects;
mod room;
mod samples;
mod status;
