mod casts {
    pub struct Job {
        pub id: u32,
        pub name: String,
    }

    pub fn erase(job: *mut Job) -> *mut () {
        job as *mut ()
    }

    pub fn field_as_integer(job: &Job) -> u128 {
        &raw const job.id as u128
    }

    pub fn distance(one: *const u8, other: *const u8) -> usize {
        one as usize - other as usize
    }

    pub fn is_aligned(pointer: *const Job) -> bool {
        pointer as usize & 7 == 0
    }
}

fn main() {
    let mut job = casts::Job { id: 1, name: String::new() };
    casts::erase(&mut job);
    casts::field_as_integer(&job);
    casts::distance(job.name.as_ptr(), job.name.as_ptr());
    casts::is_aligned(&job);
}
